//! Fetching outside the browser, from the file system and over HTTP.

use super::fetch::{Fetch, FetchError, FetchRequest, FetchResponse};
use futures_util::future::LocalBoxFuture;
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::sync::{Arc, LazyLock};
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
            if is_url(request.address) { from_server(&request) } else { from_disk(&request) }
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

pub(super) fn is_url(address: &str) -> bool {
    address.contains("://")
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
        reply.versions[1] = metadata.modified().map(|time| format!("{time:?}")).unwrap_or_default();
        Ok(reply)
    };
    match read() {
        Err(error) if error.kind() == ErrorKind::NotFound && request.range.is_none() => {
            Ok(FetchResponse { status: 404, ..FetchResponse::default() })
        }
        other => other.map_err(|error| FetchError::Permanent(error.to_string())),
    }
}

fn from_server(request: &FetchRequest) -> Result<FetchResponse, FetchError> {
    static AGENT: LazyLock<ureq::Agent> = LazyLock::new(|| {
        #[expect(deprecated, reason = "only for its lack of post-quantum key exchange")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let tls =
            ureq::tls::TlsConfig::builder().unversioned_rustls_crypto_provider(provider).build();
        let config = ureq::Agent::config_builder().http_status_as_error(false).tls_config(tls);
        config.max_idle_connections_per_host(MAX_CONNECTIONS).build().into()
    });
    let failed = |error: ureq::Error| match error {
        ureq::Error::Timeout(_) => FetchError::Transient("the server is too slow to answer".into()),
        ureq::Error::Io(_)
        | ureq::Error::Protocol(_)
        | ureq::Error::ConnectionFailed
        | ureq::Error::HostNotFound => {
            FetchError::Transient(format!("the connection failed: {error}"))
        }
        _ => FetchError::Permanent(format!("it cannot be fetched: {error}")),
    };

    let timeout = Duration::from_millis(request.timeout_ms.into());
    // A body gets the same timeout again for each megabyte that it may have.
    let body_timeout = timeout.saturating_mul(request.max_bytes.div_ceil(1 << 20) as u32);
    let config = AGENT.get(request.address).config().timeout_connect(Some(timeout));
    let mut call =
        config.timeout_recv_response(Some(timeout)).timeout_recv_body(Some(body_timeout)).build();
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
    let mut reply = FetchResponse {
        status: response.status().as_u16(),
        bytes: Vec::new(),
        content_range: header("content-range"),
        versions: ["etag", "last-modified"].map(header),
    };

    // One byte more reaches the end of a body, so that its connection can be used again.
    let mut body = response.into_body().into_reader().take(request.max_bytes + 1);
    body.read_to_end(&mut reply.bytes).map_err(|error| failed(error.into()))?;
    reply.bytes.truncate(request.max_bytes as usize);
    Ok(reply)
}
