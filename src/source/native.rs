//! Opens terrains outside the browser, and loads their tiles on a thread pool.

pub use super::native_fetch::NativeFetch;
pub use super::native_files::{NativeFiles, load_resident, open_terrain};

use super::drape::Drape;
use super::error::LoadError;
use super::info::TerrainInfo;
use super::native_fetch::MAX_CONNECTIONS;
use super::read::LoadedTerrain;
use super::stream::{OpenedTerrain, StreamedTerrain, TileStream};
use crate::terrain::Terrain;
use crate::terrain::tiles::{TileError, TileFuture, TileLoader, TileRequest};
use futures_channel::oneshot;
use futures_util::future::{Either, select};
use std::pin::pin;
use std::sync::Arc;

/// The number of threads for a source that waits for a server: one for each connection. The C
/// allocator keeps some megabytes for each thread, so a source that only computes gets no more
/// threads than there are cores.
const MAX_THREADS: usize = MAX_CONNECTIONS;

/// A terrain that is ready to be drawn.
pub struct ReadyTerrain {
    pub terrain: Terrain,
    pub info: TerrainInfo,
    pub drape: Option<Drape>,
}

impl OpenedTerrain {
    /// Computes a resident terrain's bounds and errors, or loads a streamed terrain's first tiles
    /// and starts its threads.
    pub fn ready(self) -> Result<ReadyTerrain, LoadError> {
        match self {
            Self::Resident(LoadedTerrain { heights, info, drape }) => {
                let terrain = Terrain::new(heights).with_georeference(info.georeference.clone());
                Ok(ReadyTerrain { terrain, info, drape })
            }
            Self::Streamed(mut streamed) => {
                let tileset = pollster::block_on(streamed.start())?;
                let StreamedTerrain { stream, info, drape, .. } = streamed;

                let cores = std::thread::available_parallelism().map_or(1, usize::from);
                let threads = if stream.fetches() { MAX_THREADS } else { cores.min(MAX_THREADS) };
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
                let pool = pool
                    .map_err(|error| TileError(format!("no thread could be started: {error}")))?;
                let loader = ThreadPoolLoader { stream: Arc::new(stream), pool };
                let terrain = Terrain::streamed(tileset, Arc::new(loader))
                    .with_georeference(info.georeference.clone());
                Ok(ReadyTerrain { terrain, info, drape })
            }
        }
    }
}

/// A tile loader that builds each tile on a thread of its own pool.
struct ThreadPoolLoader {
    stream: Arc<TileStream>,
    pool: rayon::ThreadPool,
}

impl TileLoader for ThreadPoolLoader {
    /// A cancelled request stops before its next fetch.
    fn load(&self, request: TileRequest) -> TileFuture {
        let stream = self.stream.clone();
        let (mut sender, receiver) = oneshot::channel();
        self.pool.spawn_fifo(move || {
            let result = pollster::block_on(async {
                match select(sender.cancellation(), pin!(stream.build_tile(&request))).await {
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
