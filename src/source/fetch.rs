//! Reading bytes from wherever the shell can, with patience for servers that fail now and then.

use futures_util::future::LocalBoxFuture;
use std::ops::Range;

/// The pauses before each further try.
const BACK_OFF_MS: [u32; 5] = [250, 500, 1000, 2000, 4000];
/// How long the first try may go without progress. Each further one has half as long again.
const PATIENCE_MS: u32 = 3000;

#[derive(Debug, Clone)]
pub struct Request<'a> {
    /// A URL, a path or a dropped file's name.
    pub address: &'a str,
    pub range: Option<Range<u64>>,
    /// No more of the body than this is to be read.
    pub most_bytes: u64,
    pub timeout_ms: u32,
}

/// A file on disk answers as a server would.
#[derive(Debug, Clone, Default)]
pub struct Reply {
    pub status: u16,
    pub bytes: Vec<u8>,
    /// The headers Content-Range, ETag and Last-Modified, each empty unless it can be seen.
    pub content_range: String,
    pub versions: [String; 2],
}

/// No answer, and the cause.
#[derive(Debug, Clone, PartialEq)]
pub enum Failure {
    /// Trying again may help.
    Transient(String),
    Permanent(String),
}

/// The shell's network, files and timer. Dropping a future cancels it, where the shell can.
pub trait Fetch: Send + Sync {
    fn get<'a>(&'a self, request: Request<'a>) -> LocalBoxFuture<'a, Result<Reply, Failure>>;
    fn sleep(&self, milliseconds: u32) -> LocalBoxFuture<'_, ()>;
}

/// Asks until the answer is one that asking again would not change. An address that has not
/// answered yet may simply be wrong, so no answer from it is tried only once more.
pub async fn fetch_with_retry(
    fetch: &dyn Fetch,
    address: &str,
    (range, most_bytes): (Option<Range<u64>>, u64),
    has_answered: bool,
) -> Result<Reply, String> {
    let mut timeout_ms = PATIENCE_MS;
    let mut tries = 0;
    loop {
        let request = Request { address, range: range.clone(), most_bytes, timeout_ms };
        let (cause, worth_it) = match fetch.get(request).await {
            Ok(Reply { status: status @ (408 | 429 | 500..), .. }) => {
                (format!("the server answered {status}"), true)
            }
            Ok(reply) => return Ok(reply),
            Err(Failure::Permanent(cause)) => return Err(cause),
            Err(Failure::Transient(cause)) => (cause, has_answered || tries == 0),
        };
        let Some(&pause_ms) = BACK_OFF_MS.get(tries).filter(|_| worth_it) else {
            return Err(format!("{cause} (tried {} times)", tries + 1));
        };
        fetch.sleep(pause_ms).await;
        timeout_ms = timeout_ms + timeout_ms / 2;
        tries = tries + 1;
    }
}
