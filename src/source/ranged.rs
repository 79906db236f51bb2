//! A file that is read a range at a time, and must stay the same file meanwhile.

use super::cache::Cache;
use super::fetch::{Fetch, Reply, fetch_with_retry};
use std::ops::Range;
use std::sync::Arc;

/// Directories and tables are read in pieces of this size, which are kept.
const PIECE: u64 = 32 << 10;
const PIECES_KEPT: usize = 64;

pub const IGNORES_RANGE: &str = "the server ignores Range requests, so the file cannot be streamed \
                                 from it; download the file, or serve it from another host";
const CHANGED: &str = "the file has changed since it was opened; open it again";

pub struct Ranged {
    fetch: Arc<dyn Fetch>,
    address: String,
    /// The first reply, whose bytes are the file's first piece.
    first: Reply,
    pieces: Cache<u64, Vec<u8>>,
}

impl Ranged {
    pub async fn open(fetch: Arc<dyn Fetch>, address: &str) -> Result<Self, String> {
        let first = fetch_with_retry(&*fetch, address, (Some(0..PIECE), PIECE), false).await?;
        if !matches!(first.status, 200 | 206) {
            return Err(format!("the server answered {}", first.status));
        }
        Ok(Self { fetch, address: address.into(), first, pieces: Cache::new(PIECES_KEPT) })
    }

    /// The file's first bytes, which even a server that ignores ranges has given.
    pub fn head(&self) -> &[u8] {
        &self.first.bytes
    }

    pub fn takes_ranges(&self) -> bool {
        self.first.status == 206
    }

    /// In bytes, unless the server keeps it from us.
    pub fn length(&self) -> Option<u64> {
        length(&self.first)
    }

    /// Fewer bytes where the file ends.
    pub async fn read(&self, range: Range<u64>) -> Result<Vec<u8>, String> {
        if range.is_empty() || self.length().is_some_and(|length| range.start >= length) {
            return Ok(Vec::new());
        }
        let wanted = (Some(range.clone()), range.end - range.start);
        let reply = fetch_with_retry(&*self.fetch, &self.address, wanted, true).await?;
        let mut versions = self.first.versions.iter().zip(&reply.versions);
        let changed = versions
            .any(|(then, now)| !then.is_empty() && !now.is_empty() && then != now)
            || self.length().zip(length(&reply)).is_some_and(|(then, now)| then != now);
        let misplaced = !reply.content_range.is_empty()
            && !reply.content_range.starts_with(&format!("bytes {}-", range.start));
        match reply.status {
            200 | 206 | 416 if changed => Err(CHANGED.into()),
            206 if !misplaced => Ok(reply.bytes),
            200 | 206 => Err(IGNORES_RANGE.into()),
            416 => Ok(Vec::new()),
            status => Err(format!("the server answered {status}")),
        }
    }

    /// The same for a small range whose neighbours will be wanted too.
    pub async fn read_near(&self, range: Range<u64>) -> Result<Vec<u8>, String> {
        let mut bytes = Vec::new();
        for piece in range.start / PIECE..range.end.div_ceil(PIECE) {
            let read = async {
                match piece {
                    0 => Ok(self.head().to_vec()),
                    _ => self.read(piece * PIECE..(piece + 1).saturating_mul(PIECE)).await,
                }
            };
            let held = self.pieces.get(piece, read).await?;
            let within =
                |at: u64| (at.saturating_sub(piece * PIECE).min(held.len() as u64)) as usize;
            bytes.extend(&held[within(range.start)..within(range.end)]);
        }
        Ok(bytes)
    }
}

fn length(reply: &Reply) -> Option<u64> {
    reply.content_range.rsplit_once('/')?.1.trim().parse().ok()
}
