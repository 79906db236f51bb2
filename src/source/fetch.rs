//! The interface through which the host fetches bytes, and retries for servers that fail now and
//! then.

use futures_util::future::LocalBoxFuture;
use std::ops::Range;

/// The pause before each retry.
const BACK_OFF_MS: [u32; 5] = [250, 500, 1000, 2000, 4000];
/// How long the first attempt may go without progress. Each retry's timeout is half as long again.
const FIRST_TIMEOUT_MS: u32 = 3000;

/// A request for a file or for a range of its bytes.
#[derive(Debug, Clone)]
pub struct FetchRequest<'a> {
    /// A URL, a path or a dropped file's name.
    pub address: &'a str,
    pub range: Option<Range<u64>>,
    /// The maximum number of bytes to read from the body.
    pub max_bytes: u64,
    /// How long the request may go without progress.
    pub timeout_ms: u32,
}

/// An HTTP response. A file on disk answers as a server would.
#[derive(Debug, Clone, Default)]
pub struct FetchResponse {
    pub status: u16,
    pub bytes: Vec<u8>,
    /// The Content-Range header, or an empty string if it is absent or hidden.
    pub content_range: String,
    /// The ETag and Last-Modified headers, each empty if it is absent or hidden.
    pub versions: [String; 2],
}

/// The reason why a request got no response.
#[derive(Debug, Clone, PartialEq)]
pub enum FetchError {
    /// Trying again may help.
    Transient(String),
    /// Trying again will not help.
    Permanent(String),
}

/// The host's network, files and timer. Dropping a future cancels it, where the host can.
pub trait Fetch: Send + Sync {
    fn get<'a>(
        &'a self,
        request: FetchRequest<'a>,
    ) -> LocalBoxFuture<'a, Result<FetchResponse, FetchError>>;
    fn sleep(&self, milliseconds: u32) -> LocalBoxFuture<'_, ()>;
}

/// Repeats a request until the response is one that a retry would not change.
///
/// An address that has never answered may simply be wrong, so unless `has_answered` is set, a
/// request that gets no response is retried only once.
pub async fn fetch_with_retry(
    fetch: &dyn Fetch,
    address: &str,
    (range, most_bytes): (Option<Range<u64>>, u64),
    has_answered: bool,
) -> Result<FetchResponse, String> {
    let mut timeout_ms = FIRST_TIMEOUT_MS;
    let mut retries = 0;
    loop {
        let request =
            FetchRequest { address, range: range.clone(), max_bytes: most_bytes, timeout_ms };
        let (cause, may_retry) = match fetch.get(request).await {
            Ok(FetchResponse { status: status @ (408 | 429 | 500..), .. }) => {
                (format!("the server answered {status}"), true)
            }
            Ok(reply) => return Ok(reply),
            Err(FetchError::Permanent(cause)) => return Err(cause),
            Err(FetchError::Transient(cause)) => (cause, has_answered || retries == 0),
        };
        if !may_retry || retries == BACK_OFF_MS.len() {
            return Err(format!("{cause} (tried {} times)", retries + 1));
        }
        fetch.sleep(BACK_OFF_MS[retries]).await;
        timeout_ms += timeout_ms / 2;
        retries += 1;
    }
}
