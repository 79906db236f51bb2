//! Reads a file by range requests, and detects when it changes in the meantime.

use super::cache::LruCache;
use super::error::ReadError;
use super::fetch::{Fetch, FetchError, FetchRequest, FetchResponse, RetryingClient, is_url};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Small reads, such as directories and tables, are made in pages of this size, which are cached.
const PAGE_BYTES: u64 = 32 << 10;
const CACHED_PAGES: usize = 64;
/// How often a range is read again in the hope of reaching the mirror whose version is in doubt.
const MAX_COMPARISONS: usize = 4;
/// How many versions are remembered as those of mirrors.
const MAX_VERSIONS: usize = 64;

pub const IGNORES_RANGE: &str = "the server ignores Range requests, so the file cannot be streamed \
                                 from it; download the file, or serve it from another host";
const CHANGED: &str = "the file has changed since it was opened; open it again";

/// A local or remote file that is read one range at a time.
pub struct RangedFile {
    client: RetryingClient,
    address: String,
    /// The first response, whose bytes are the file's first page.
    first: FetchResponse,
    /// The cached pages, by their number.
    pages: LruCache<u64, Vec<u8>>,
    history: Mutex<ReadHistory>,
}

/// What earlier responses have shown, by which a changed file is told from a mirror of it.
struct ReadHistory {
    /// The versions that are known to name the bytes that were opened.
    versions: Vec<FileVersion>,
    latest: RangeDigest,
}

/// A range that has been read, with a hash of its bytes.
#[derive(Clone, PartialEq)]
struct RangeDigest {
    range: Range<u64>,
    hash: u64,
}

impl RangeDigest {
    fn new(range: Range<u64>, bytes: &[u8]) -> Self {
        Self { range, hash: FxBuildHasher.hash_one(bytes) }
    }
}

/// The validators of a response, each empty if it is absent.
struct FileVersion {
    /// The ETag, without the mark of a weak one, which a CDN may add or drop.
    etag: String,
    last_modified: String,
}

impl FileVersion {
    fn of(response: &FetchResponse) -> Self {
        let etag = response.etag.trim_start_matches("W/").into();
        Self { etag, last_modified: response.last_modified.clone() }
    }

    /// Returns whether no validator that both have differs.
    fn agrees_with(&self, other: &Self) -> bool {
        let agree = |one: &str, other: &str| one.is_empty() || other.is_empty() || one == other;
        agree(&self.etag, &other.etag) && agree(&self.last_modified, &other.last_modified)
    }
}

impl RangedFile {
    /// Fetches the file's first page.
    pub async fn open(fetch: Arc<dyn Fetch>, address: &str) -> Result<Self, FetchError> {
        let client = RetryingClient::new(fetch);
        let mut first = client.get(FetchRequest::part(address, 0..PAGE_BYTES)).await?;
        match first.status {
            200 | 206 => {}
            // Only an empty file has no first byte.
            416 => first.bytes.clear(),
            status => return Err(FetchError::Status(status)),
        }
        let history = Mutex::new(ReadHistory {
            versions: vec![FileVersion::of(&first)],
            latest: RangeDigest::new(0..PAGE_BYTES, &first.bytes),
        });
        Ok(Self {
            client,
            address: address.into(),
            first,
            pages: LruCache::new(CACHED_PAGES),
            history,
        })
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
        let response = self.request(&range).await?;
        let version = FileVersion::of(&response);
        if !self.history().versions.iter().any(|known| known.agrees_with(&version)) {
            self.admit_mirror(version).await?;
        }
        self.history().latest = RangeDigest::new(range, &response.bytes);
        Ok(response.bytes)
    }

    fn history(&self) -> MutexGuard<'_, ReadHistory> {
        self.history.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fetches a range, and checks that it is that range of a file of the same length.
    async fn request(&self, range: &Range<u64>) -> Result<FetchResponse, ReadError> {
        let response = self.client.get(FetchRequest::part(&self.address, range.clone())).await?;
        let is_resized =
            matches!((self.length(), length(&response)), (Some(then), Some(now)) if then != now);
        let is_misplaced = !response.content_range.is_empty()
            && !response.content_range.starts_with(&format!("bytes {}-", range.start));
        match response.status {
            200 | 206 | 416 if is_resized => Err(ReadError::Io(CHANGED.into())),
            206 if !is_misplaced => Ok(response),
            200 | 206 => Err(ReadError::Io(IGNORES_RANGE.into())),
            416 => Ok(FetchResponse { bytes: Vec::new(), ..response }),
            status => Err(FetchError::Status(status).into()),
        }
    }

    /// Accepts a new version if it has the bytes that were read before. Mirrors of one file often
    /// differ in their ETags and dates, so only the contents can tell.
    async fn admit_mirror(&self, version: FileVersion) -> Result<(), ReadError> {
        if !is_url(&self.address) {
            return Err(ReadError::Io(CHANGED.into()));
        }
        let mut digests =
            vec![RangeDigest::new(0..PAGE_BYTES, self.head()), self.history().latest.clone()];
        digests.dedup();
        for digest in digests {
            for _ in 0..MAX_COMPARISONS {
                let response = self.request(&digest.range).await?;
                if RangeDigest::new(digest.range.clone(), &response.bytes) != digest {
                    return Err(ReadError::Io(CHANGED.into()));
                }
                if FileVersion::of(&response).agrees_with(&version) {
                    break;
                }
            }
        }
        let versions = &mut self.history().versions;
        versions.truncate(MAX_VERSIONS - 1);
        versions.push(version);
        Ok(())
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
            let cached = self.pages.get(page, Box::pin(read)).await?;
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
