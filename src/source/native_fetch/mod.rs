//! Fetching outside the browser, from the file system and over HTTP.

mod agents;
mod http;
mod proxy;

use super::fetch::{Fetch, FetchError, FetchRequest, FetchResponse, is_url};
use futures_util::future::LocalBoxFuture;
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::time::Duration;

/// The number of idle connections that are kept to each host.
pub(super) const MAX_CONNECTIONS: usize = 8;

/// Fetches paths and URLs. It blocks the calling thread.
pub struct NativeFetch;

impl Fetch for NativeFetch {
    fn get<'a>(
        &'a self,
        request: FetchRequest<'a>,
    ) -> LocalBoxFuture<'a, Result<FetchResponse, FetchError>> {
        Box::pin(async move {
            yield_now().await;
            if is_url(request.address) { http::get(&request) } else { from_disk(&request) }
        })
    }

    fn sleep(&self, milliseconds: u32) -> LocalBoxFuture<'_, ()> {
        Box::pin(async move { std::thread::sleep(Duration::from_millis(milliseconds.into())) })
    }
}

/// Returns `Pending` once, so that the caller has a chance to cancel.
async fn yield_now() {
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

/// Reads a file, and answers as a server would.
fn from_disk(request: &FetchRequest) -> Result<FetchResponse, FetchError> {
    let read = || {
        // Opening a pipe would wait for its writer.
        let metadata = std::fs::metadata(request.address)?;
        if !metadata.is_file() {
            return Err(std::io::Error::other("it is a folder or a device, not a file"));
        }
        let mut file = std::fs::File::open(request.address)?;

        let start = request.range.as_ref().map(|range| range.start);
        let mut reply = FetchResponse {
            status: if start.is_some() { 206 } else { 200 },
            ..FetchResponse::default()
        };
        file.seek(SeekFrom::Start(start.unwrap_or(0).min(metadata.len())))?;
        reply.bytes.reserve(request.max_bytes.min(metadata.len()) as usize);
        file.take(request.max_bytes).read_to_end(&mut reply.bytes)?;
        reply.content_range = format!("bytes {}-/{}", start.unwrap_or(0), metadata.len());
        reply.last_modified =
            metadata.modified().map(|time| format!("{time:?}")).unwrap_or_default();
        Ok(reply)
    };
    if let Ok(metadata) = std::fs::metadata(request.address) {
        request.check_length(metadata.len())?;
    }
    match read() {
        Err(error) if error.kind() == ErrorKind::NotFound && request.range.is_none() => {
            Ok(FetchResponse { status: 404, ..FetchResponse::default() })
        }
        Err(error) if error.kind() == ErrorKind::NotFound => {
            Err(FetchError::Permanent("no such file".into()))
        }
        other => other.map_err(|error| FetchError::Permanent(error.to_string())),
    }
}
