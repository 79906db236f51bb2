//! Reads a file by range requests, and detects when it changes in the meantime.

use super::cache::LruCache;
use super::error::ReadError;
use super::fetch::{Fetch, FetchResponse, fetch_with_retry};
use std::ops::Range;
use std::sync::Arc;

/// Small reads, such as directories and tables, are made in pages of this size, which are cached.
const PAGE_BYTES: u64 = 32 << 10;
const CACHED_PAGES: usize = 64;

pub const IGNORES_RANGE: &str = "the server ignores Range requests, so the file cannot be streamed \
                                 from it; download the file, or serve it from another host";
const CHANGED: &str = "the file has changed since it was opened; open it again";

/// A local or remote file that is read one range at a time.
pub struct RangedFile {
    fetch: Arc<dyn Fetch>,
    address: String,
    /// The first response, whose bytes are the file's first page.
    first: FetchResponse,
    /// The cached pages, by their number.
    pages: LruCache<u64, Vec<u8>>,
}

impl RangedFile {
    /// Fetches the file's first page.
    pub async fn open(fetch: Arc<dyn Fetch>, address: &str) -> Result<Self, String> {
        let first =
            fetch_with_retry(&*fetch, address, (Some(0..PAGE_BYTES), PAGE_BYTES), false).await?;
        if !matches!(first.status, 200 | 206) {
            return Err(format!("the server answered {}", first.status));
        }
        Ok(Self { fetch, address: address.into(), first, pages: LruCache::new(CACHED_PAGES) })
    }

    /// Returns the file's first bytes, which even a server that ignores ranges has sent.
    pub fn head(&self) -> &[u8] {
        &self.first.bytes
    }

    /// Returns whether the server honours range requests.
    pub fn supports_ranges(&self) -> bool {
        self.first.status == 206
    }

    /// Returns the file's length in bytes, unless the server hides it.
    pub fn length(&self) -> Option<u64> {
        length(&self.first)
    }

    /// Fetches a range. The result is shorter if the file ends within it.
    pub async fn read(&self, range: Range<u64>) -> Result<Vec<u8>, ReadError> {
        if range.is_empty() || self.length().is_some_and(|length| range.start >= length) {
            return Ok(Vec::new());
        }
        let wanted = (Some(range.clone()), range.end - range.start);
        let reply = fetch_with_retry(&*self.fetch, &self.address, wanted, true)
            .await
            .map_err(ReadError::Io)?;

        let changed = self.has_changed(&reply);
        let misplaced = !reply.content_range.is_empty()
            && !reply.content_range.starts_with(&format!("bytes {}-", range.start));
        match reply.status {
            200 | 206 | 416 if changed => Err(ReadError::Io(CHANGED.into())),
            206 if !misplaced => Ok(reply.bytes),
            200 | 206 => Err(ReadError::Io(IGNORES_RANGE.into())),
            416 => Ok(Vec::new()),
            status => Err(ReadError::Io(format!("the server answered {status}"))),
        }
    }

    /// Returns whether a response's version headers or length differ from the first response's.
    fn has_changed(&self, reply: &FetchResponse) -> bool {
        let mut versions = self.first.versions.iter().zip(&reply.versions);
        let version_differs =
            versions.any(|(then, now)| !then.is_empty() && !now.is_empty() && then != now);
        let length_differs =
            matches!((self.length(), length(reply)), (Some(then), Some(now)) if then != now);
        version_differs || length_differs
    }

    /// Reads a small range through the page cache, for data whose neighbours will be wanted too.
    pub async fn read_cached(&self, range: Range<u64>) -> Result<Vec<u8>, ReadError> {
        let mut bytes = Vec::new();
        for page in range.start / PAGE_BYTES..range.end.div_ceil(PAGE_BYTES) {
            let read = async {
                match page {
                    0 => Ok(self.head().to_vec()),
                    _ => self.read(page * PAGE_BYTES..(page + 1).saturating_mul(PAGE_BYTES)).await,
                }
            };
            let cached = self.pages.get(page, read).await?;
            let within =
                |at: u64| (at.saturating_sub(page * PAGE_BYTES).min(cached.len() as u64)) as usize;
            bytes.extend(&cached[within(range.start)..within(range.end)]);
        }
        Ok(bytes)
    }
}

/// Returns the file's length from a response's Content-Range header.
fn length(reply: &FetchResponse) -> Option<u64> {
    reply.content_range.rsplit_once('/')?.1.trim().parse().ok()
}
