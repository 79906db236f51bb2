//! The interface through which the host fetches bytes, and retries for servers that fail now and
//! then.

use futures_util::future::LocalBoxFuture;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

/// The pause before each retry.
const BACK_OFF_MS: [u32; 5] = [250, 500, 1000, 2000, 4000];
/// How long each attempt may go without a byte.
const TIMEOUTS_MS: [u32; 6] = [3000, 7000, 10_000, 10_000, 15_000, 20_000];
/// The longest `Retry-After` that is waited for. A longer one is reported.
const MAX_RETRY_AFTER_MS: u32 = 60_000;

/// A request for a file or for a range of its bytes.
#[derive(Clone)]
pub struct FetchRequest<'a> {
    /// A URL, a path or a dropped file's name.
    pub address: &'a str,
    pub range: Option<Range<u64>>,
    /// The most bytes that are read. The answer to a range is cut off there, and a whole file that
    /// is longer is [`FetchError::TooLarge`].
    pub max_bytes: u64,
    /// How long the server may be silent. The whole request has no time limit.
    pub timeout_ms: u32,
    /// It is told the fraction of the body that has arrived, or `None` while that is unknown.
    pub on_progress: Option<&'a dyn Fn(Option<f64>)>,
}

impl<'a> FetchRequest<'a> {
    /// Asks for all of a file.
    pub fn whole(address: &'a str, max_bytes: u64) -> Self {
        Self { address, range: None, max_bytes, timeout_ms: TIMEOUTS_MS[0], on_progress: None }
    }

    /// Asks for a range of a file, which must not be empty.
    pub fn part(address: &'a str, range: Range<u64>) -> Self {
        Self { range: Some(range.clone()), ..Self::whole(address, range.end - range.start) }
    }

    /// Returns the value of the Range header, if the request needs one.
    pub fn range_header(&self) -> Option<String> {
        self.range.as_ref().map(|range| format!("bytes={}-{}", range.start, range.end - 1))
    }

    /// Refuses a whole file that is longer than the request allows.
    pub fn check_length(&self, length: u64) -> Result<(), FetchError> {
        match self.range {
            None if length > self.max_bytes => Err(FetchError::TooLarge(self.max_bytes)),
            _ => Ok(()),
        }
    }
}

/// An HTTP response. A file on disk answers as a server would. A header that is absent, or hidden
/// from a page, is an empty string.
#[derive(Debug, Clone, Default)]
pub struct FetchResponse {
    pub status: u16,
    /// The body, with any content encoding undone.
    pub bytes: Vec<u8>,
    pub content_range: String,
    pub etag: String,
    pub last_modified: String,
    /// The pause that the Retry-After header asks for, or zero.
    pub retry_after_ms: u32,
}

impl FetchResponse {
    /// Restates a range that came with a content encoding. It counts the bytes of a file that is stored
    /// compressed and can only be read whole, so the server is taken for one that ignores ranges.
    pub fn of_compressed_file(self) -> Self {
        Self { status: 200, content_range: String::new(), ..self }
    }
}

/// Converts a Retry-After header, which is a number of seconds or a date, to a pause. `ms_until`
/// reads a date, and returns how far ahead it is.
pub fn retry_after_ms(header: &str, ms_until: impl Fn(&str) -> Option<f64>) -> u32 {
    match header.trim().parse::<u32>() {
        Ok(seconds) => seconds.saturating_mul(1000),
        Err(_) => ms_until(header).unwrap_or(0.0) as u32,
    }
}

/// The reason why a request failed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum FetchError {
    /// No connection was made. The address may be wrong.
    #[error("{0}")]
    Unreachable(String),
    #[error("the server is too slow to answer")]
    Silent,
    /// The connection ended before the response did.
    #[error("the connection broke")]
    Broken,
    /// This host answered, but the browser hides the answer, and its status, from the page.
    #[error("{0} does not let other sites read it (CORS). Download the file and drop it here.")]
    Hidden(String),
    /// The server answered with this status, which is of no use.
    #[error("the server answered {0}")]
    Status(u16),
    /// The file has more than this many bytes.
    #[error("it is larger than the limit of {} MiB", .0 >> 20)]
    TooLarge(u64),
    /// Trying again will not help.
    #[error("{0}")]
    Permanent(String),
}

/// The host's network, files and timer. Dropping a future cancels it, where the host can.
pub trait Fetch: Send + Sync {
    /// Makes one attempt. A response of any status is a success.
    fn get<'a>(
        &'a self,
        request: FetchRequest<'a>,
    ) -> LocalBoxFuture<'a, Result<FetchResponse, FetchError>>;
    fn sleep(&self, milliseconds: u32) -> LocalBoxFuture<'_, ()>;
}

/// Makes the requests for one file or one set of tiles, and repeats those that fail.
pub struct RetryingClient {
    fetch: Arc<dyn Fetch>,
    /// An address that has never answered may simply be wrong, so it is given up sooner.
    has_answered: AtomicBool,
    /// The timeout that the server has been seen to need, so that a slow one is not cut off anew at
    /// every request.
    needed_timeout_ms: AtomicU32,
}

impl RetryingClient {
    pub fn new(fetch: Arc<dyn Fetch>) -> Self {
        Self { fetch, has_answered: AtomicBool::new(false), needed_timeout_ms: AtomicU32::new(0) }
    }

    /// Repeats a request until the response is one that a retry would not change.
    pub async fn get(&self, mut request: FetchRequest<'_>) -> Result<FetchResponse, FetchError> {
        let mut retries = 0;
        let mut silences = 0;
        loop {
            request.timeout_ms = TIMEOUTS_MS[silences].max(self.needed_timeout_ms.load(Relaxed));
            let mut asked_pause_ms = 0;
            let error = match self.fetch.get(request.clone()).await {
                Ok(response) if matches!(response.status, 408 | 429 | 500..) => {
                    asked_pause_ms = response.retry_after_ms;
                    FetchError::Status(response.status)
                }
                Ok(response) => {
                    self.has_answered.store(true, Relaxed);
                    self.needed_timeout_ms.fetch_max(request.timeout_ms, Relaxed);
                    return Ok(response);
                }
                Err(error) => error,
            };

            if asked_pause_ms > MAX_RETRY_AFTER_MS {
                let seconds = asked_pause_ms / 1000;
                let problem = format!("{error}, and asks for a pause of {seconds} s");
                return Err(FetchError::Permanent(problem));
            }
            if retries == BACK_OFF_MS.len() {
                let problem = format!("{error} (tried {} times)", retries + 1);
                return Err(FetchError::Permanent(problem));
            }
            let has_answered = self.has_answered.load(Relaxed);
            let may_retry = match error {
                FetchError::Silent | FetchError::Broken | FetchError::Status(_) => true,
                FetchError::Unreachable(_) => retries == 0 || has_answered,
                // Of a file that has been read from, a hidden answer is most likely a passing error
                // page. Of any other it is most likely a 404.
                FetchError::Hidden(_) => retries == 0 || (has_answered && request.range.is_some()),
                FetchError::TooLarge(_) | FetchError::Permanent(_) => false,
            };
            if !may_retry {
                return Err(error);
            }
            self.fetch.sleep(BACK_OFF_MS[retries].max(asked_pause_ms)).await;
            silences += usize::from(error == FetchError::Silent);
            retries += 1;
        }
    }

    /// Returns the body of a request for a whole file, which must exist.
    pub async fn download(&self, request: FetchRequest<'_>) -> Result<Vec<u8>, FetchError> {
        let response = self.get(request).await?;
        match response.status {
            200 | 203 => Ok(response.bytes),
            status => Err(FetchError::Status(status)),
        }
    }
}

/// Returns whether an address is a URL, and not a path or a dropped file's name.
pub fn is_url(address: &str) -> bool {
    address.contains("://")
}

/// Resolves a reference against the URL or the path of the document that holds it. Placeholders such
/// as `{z}` stay as they are.
pub fn resolve_reference(base: &str, reference: &str) -> String {
    let before_query = reference.split('?').next().unwrap_or_default();
    if is_url(before_query) {
        return reference.into();
    }
    let Some((scheme, rest)) = base.split_once("://") else {
        let folder = base.rfind(['/', '\\']).map_or("", |at| &base[..=at]);
        return if reference.starts_with('/') {
            reference.into()
        } else {
            [folder, reference].concat()
        };
    };
    if reference.starts_with("//") {
        return format!("{scheme}:{reference}");
    }

    let rest = rest.split(['?', '#']).next().unwrap_or_default();
    let (host, base_path) = rest.split_once('/').unwrap_or((rest, ""));
    if before_query.is_empty() {
        return format!("{scheme}://{host}/{base_path}{reference}");
    }
    let mut segments: Vec<&str> = Vec::new();
    if !reference.starts_with('/') {
        segments.extend(base_path.split('/'));
        segments.pop();
    }
    for segment in before_query.strip_prefix('/').unwrap_or(before_query).split('/') {
        match segment {
            "." => {}
            ".." => drop(segments.pop()),
            _ => segments.push(segment),
        }
    }
    format!("{scheme}://{host}/{}{}", segments.join("/"), &reference[before_query.len()..])
}
