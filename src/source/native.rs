//! Opens terrains outside the browser, and loads their tiles on a thread pool.

pub use super::native_fetch::Machine;
pub use super::native_files::{NativeFiles, load_resident, open_terrain};

use super::drape::Drape;
use super::error::LoadError;
use super::info::Info;
use super::native_fetch::MAX_CONNECTIONS;
use super::read::Loaded;
use super::stream::{Opened, Stream, Streamed};
use crate::terrain::Terrain;
use crate::terrain::tiles::{Delivery, Order, TileError, TileLoader};
use futures_channel::oneshot;
use futures_util::future::{Either, select};
use std::pin::pin;
use std::sync::Arc;

/// The number of threads for a source that waits for a server: one for each connection. The C
/// allocator keeps some megabytes for each thread, so a source that only computes gets no more
/// threads than there are cores.
const MAX_THREADS: usize = MAX_CONNECTIONS;

/// A terrain that is ready to be drawn.
pub struct Ready {
    pub terrain: Terrain,
    pub info: Info,
    pub drape: Option<Drape>,
}

impl Opened {
    /// Computes a resident terrain's bounds and errors, or loads a streamed terrain's first tiles
    /// and starts its threads.
    pub fn ready(self) -> Result<Ready, LoadError> {
        match self {
            Self::Whole(Loaded { heights, info, drape }) => {
                Ok(Ready { terrain: Terrain::new(heights), info, drape })
            }
            Self::Streamed(mut streamed) => {
                let tileset = pollster::block_on(streamed.start())?;
                let Streamed { stream, info, drape, .. } = streamed;

                let cores = std::thread::available_parallelism().map_or(1, usize::from);
                let threads = if stream.fetches() { MAX_THREADS } else { cores.min(MAX_THREADS) };
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
                let pool = pool
                    .map_err(|error| TileError(format!("no thread could be started: {error}")))?;
                let loader = ThreadPoolLoader { stream: Arc::new(stream), pool };
                Ok(Ready { terrain: Terrain::streamed(tileset, Arc::new(loader)), info, drape })
            }
        }
    }
}

/// A tile loader that builds each tile on a thread of its own pool.
struct ThreadPoolLoader {
    stream: Arc<Stream>,
    pool: rayon::ThreadPool,
}

impl TileLoader for ThreadPoolLoader {
    /// A cancelled request stops before its next fetch.
    fn order(&self, request: Order) -> Delivery {
        let stream = self.stream.clone();
        let (mut sender, receiver) = oneshot::channel();
        self.pool.spawn_fifo(move || {
            let result = pollster::block_on(async {
                match select(sender.cancellation(), pin!(stream.make(&request))).await {
                    Either::Left(_) => None,
                    Either::Right((result, _)) => Some(result),
                }
            });
            if let Some(result) = result {
                drop(sender.send(result));
            }
        });
        Box::pin(async {
            receiver.await.unwrap_or_else(|_| Err(TileError("a thread has stopped".into())))
        })
    }
}
