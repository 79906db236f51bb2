//! Streaming with the machine's own means: files, HTTP and threads.

use super::fetch::{Failure, Fetch, Reply, Request};
use super::stream::{self, Opened, Stream, Streamed};
use super::{Drape, Info, LoadError, Loaded, Place, disk, locate};
use crate::settings::Settings;
use crate::terrain::Terrain;
use crate::terrain::tiles::{Delivery, Order, TileError, TileLoader};
use futures_channel::oneshot;
use futures_util::future::{Either, LocalBoxFuture, select};
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::pin::pin;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

/// For a source that waits for a server. The C allocator keeps some megabytes for each thread, so a
/// source that only computes has no more than there are cores.
const THREADS: usize = 8;

/// A terrain that is ready to be drawn.
pub struct Ready {
    pub terrain: Terrain,
    pub info: Info,
    pub drape: Option<Drape>,
}

/// The terrain that the settings name, opened in place if it can and should be.
pub fn open(settings: &Settings, progress: &mut dyn FnMut(f32)) -> Result<Opened, LoadError> {
    let named = matches!(locate(settings)?, Place::Named(_)).then_some(&*settings.terrain);
    let drape = settings.drape.as_deref().map(disk::read).transpose()?;
    let in_place = stream::in_place(named, drape.as_ref(), settings, Arc::new(Machine), progress);
    match pollster::block_on(in_place)? {
        Some(opened) => Ok(opened),
        None => Ok(stream::of_loaded(disk::load(settings, progress)?, settings, progress)),
    }
}

impl Opened {
    /// Prepares a whole terrain, or starts the threads of a streamed one.
    pub fn ready(self) -> Result<Ready, LoadError> {
        match self {
            Self::Whole(Loaded { heights, info, drape }) => {
                Ok(Ready { terrain: Terrain::new(heights), info, drape })
            }
            Self::Streamed(mut streamed) => {
                let opening = pollster::block_on(streamed.start())?;
                let Streamed { stream, info, drape, .. } = streamed;
                let cores = std::thread::available_parallelism().map_or(1, usize::from);
                let threads = if stream.fetches() { THREADS } else { cores.min(THREADS) };
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
                let pool = pool
                    .map_err(|error| TileError(format!("no thread could be started: {error}")))?;
                let threads = Threads { stream: Arc::new(stream), pool };
                Ok(Ready { terrain: Terrain::streamed(opening, Arc::new(threads)), info, drape })
            }
        }
    }
}

struct Threads {
    stream: Arc<Stream>,
    pool: rayon::ThreadPool,
}

impl TileLoader for Threads {
    /// A cancelled order stops before its next request.
    fn order(&self, order: Order) -> Delivery {
        let stream = self.stream.clone();
        let (mut sender, receiver) = oneshot::channel();
        self.pool.spawn_fifo(move || {
            let made = pollster::block_on(async {
                match select(sender.cancellation(), pin!(stream.make(&order))).await {
                    Either::Left(_) => None,
                    Either::Right((made, _)) => Some(made),
                }
            });
            if let Some(made) = made {
                drop(sender.send(made));
            }
        });
        Box::pin(async {
            receiver.await.unwrap_or_else(|_| Err(TileError("a thread has stopped".into())))
        })
    }
}

/// Paths and URLs. It blocks the thread that asks.
pub struct Machine;

impl Fetch for Machine {
    fn get<'a>(&'a self, request: Request<'a>) -> LocalBoxFuture<'a, Result<Reply, Failure>> {
        Box::pin(async move {
            let_others_run().await;
            if is_url(request.address) { from_server(&request) } else { from_disk(&request) }
        })
    }

    fn sleep(&self, milliseconds: u32) -> LocalBoxFuture<'_, ()> {
        Box::pin(async move { std::thread::sleep(Duration::from_millis(milliseconds.into())) })
    }
}

/// Gives whoever polls a chance to cancel.
async fn let_others_run() {
    let mut done = false;
    std::future::poll_fn(|context| {
        if std::mem::replace(&mut done, true) {
            return std::task::Poll::Ready(());
        }
        context.waker().wake_by_ref();
        std::task::Poll::Pending
    })
    .await;
}

pub(super) fn is_url(address: &str) -> bool {
    address.contains("://")
}

fn from_disk(request: &Request) -> Result<Reply, Failure> {
    let read = || {
        // Opening a pipe would wait for its writer.
        let metadata = std::fs::metadata(request.address)?;
        if !metadata.is_file() {
            return Err(std::io::Error::other("it is a folder or a device, not a file"));
        }
        let mut file = std::fs::File::open(request.address)?;
        let start = request.range.as_ref().map(|range| range.start);
        let mut reply =
            Reply { status: if start.is_some() { 206 } else { 200 }, ..Reply::default() };
        file.seek(SeekFrom::Start(start.unwrap_or(0).min(metadata.len())))?;
        reply.bytes.reserve(request.most_bytes.min(metadata.len()) as usize);
        file.take(request.most_bytes).read_to_end(&mut reply.bytes)?;
        reply.content_range = format!("bytes {}-/{}", start.unwrap_or(0), metadata.len());
        reply.versions[1] = metadata.modified().map(|time| format!("{time:?}")).unwrap_or_default();
        Ok(reply)
    };
    match read() {
        Err(error) if error.kind() == ErrorKind::NotFound && request.range.is_none() => {
            Ok(Reply { status: 404, ..Reply::default() })
        }
        other => other.map_err(|error| Failure::Permanent(error.to_string())),
    }
}

fn from_server(request: &Request) -> Result<Reply, Failure> {
    static AGENT: LazyLock<ureq::Agent> = LazyLock::new(|| {
        #[expect(deprecated, reason = "only for its lack of post-quantum key exchange")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let tls =
            ureq::tls::TlsConfig::builder().unversioned_rustls_crypto_provider(provider).build();
        let config = ureq::Agent::config_builder().http_status_as_error(false).tls_config(tls);
        config.max_idle_connections_per_host(THREADS).build().into()
    });
    let failed = |error: ureq::Error| match error {
        ureq::Error::Timeout(_) => Failure::Transient("the server is too slow to answer".into()),
        ureq::Error::Io(_)
        | ureq::Error::Protocol(_)
        | ureq::Error::ConnectionFailed
        | ureq::Error::HostNotFound => {
            Failure::Transient(format!("the connection failed: {error}"))
        }
        _ => Failure::Permanent(format!("it cannot be fetched: {error}")),
    };
    let patience = Duration::from_millis(request.timeout_ms.into());
    // A body has the same patience for each megabyte that it may have.
    let for_body = patience.saturating_mul(request.most_bytes.div_ceil(1 << 20) as u32);
    let config = AGENT.get(request.address).config().timeout_connect(Some(patience));
    let mut call =
        config.timeout_recv_response(Some(patience)).timeout_recv_body(Some(for_body)).build();
    if let Some(range) = &request.range {
        call = call.header("range", format!("bytes={}-{}", range.start, range.end - 1));
    }
    let response = call.call().map_err(failed)?;
    let header = |name| {
        response
            .headers()
            .get(name)
            .and_then(|value| value.to_str().ok())
            .unwrap_or_default()
            .to_owned()
    };
    let mut reply = Reply {
        status: response.status().as_u16(),
        bytes: Vec::new(),
        content_range: header("content-range"),
        versions: ["etag", "last-modified"].map(header),
    };
    // One byte more reaches the end of a body, so that its connection can be used again.
    let mut body = response.into_body().into_reader().take(request.most_bytes + 1);
    body.read_to_end(&mut reply.bytes).map_err(|error| failed(error.into()))?;
    reply.bytes.truncate(request.most_bytes as usize);
    Ok(reply)
}
