//! Numbered buckets of triangles, kept as doubly linked lists. Insertion and removal take constant
//! time, so ROAM's priority queues are buckets of triangles with nearly equal priorities.

use super::bintree::NONE;

/// A triangle's bucket, and its neighbours in that bucket's list.
#[derive(Clone, Copy)]
struct BucketLink {
    bucket: u32,
    previous: u32,
    next: u32,
}

const UNLINKED: BucketLink = BucketLink { bucket: NONE, previous: NONE, next: NONE };

/// A fixed number of buckets, each a list of triangle ids. A triangle is in one bucket at most.
pub struct BucketLists {
    /// The first triangle of each bucket, or `NONE`.
    heads: Vec<u32>,
    /// A bit for each bucket that is not empty.
    occupied: Vec<u64>,
    /// The link of each triangle, by id.
    links: Vec<BucketLink>,
}

/// The first triangle of a bucket.
#[derive(Clone, Copy)]
pub struct BucketHead {
    pub bucket: u32,
    pub id: u32,
}

impl BucketLists {
    pub fn new(count: u32) -> Self {
        let occupied = vec![0; count.div_ceil(64) as usize];
        Self { heads: vec![NONE; count as usize], occupied, links: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.heads.fill(NONE);
        self.occupied.fill(0);
        self.links.clear();
    }

    /// Adds a triangle that is in no bucket.
    #[inline]
    pub fn insert(&mut self, id: u32, bucket: u32) {
        if id as usize >= self.links.len() {
            self.links.resize(id as usize + 1, UNLINKED);
        }
        let next = std::mem::replace(&mut self.heads[bucket as usize], id);
        self.links[id as usize] = BucketLink { bucket, previous: NONE, next };
        match self.links.get_mut(next as usize) {
            Some(link) => link.previous = id,
            None => self.occupied[bucket as usize / 64] |= 1 << (bucket % 64),
        }
    }

    /// Takes a triangle out of its bucket, if it is in one.
    #[inline]
    pub fn remove(&mut self, id: u32) {
        let Some(link) = self.links.get_mut(id as usize).filter(|link| link.bucket != NONE) else {
            return;
        };
        let BucketLink { bucket, previous, next } = std::mem::replace(link, UNLINKED);
        match self.links.get_mut(previous as usize) {
            Some(link) => link.next = next,
            None => self.heads[bucket as usize] = next,
        }
        match self.links.get_mut(next as usize) {
            Some(link) => link.previous = previous,
            None if previous == NONE => {
                self.occupied[bucket as usize / 64] &= !(1 << (bucket % 64))
            }
            None => {}
        }
    }

    #[inline]
    pub fn first(&self, bucket: u32) -> Option<u32> {
        Some(self.heads[bucket as usize]).filter(|&id| id != NONE)
    }

    /// Returns the head of the lowest bucket that is not empty.
    #[inline]
    pub fn lowest(&self) -> Option<BucketHead> {
        let word = self.occupied.iter().position(|&bits| bits != 0)?;
        let bucket = 64 * word as u32 + self.occupied[word].trailing_zeros();
        Some(BucketHead { bucket, id: self.heads[bucket as usize] })
    }

    /// Returns the head of the highest bucket that is not empty.
    #[inline]
    pub fn highest(&self) -> Option<BucketHead> {
        let word = self.occupied.iter().rposition(|&bits| bits != 0)?;
        let bucket = 64 * word as u32 + self.occupied[word].ilog2();
        Some(BucketHead { bucket, id: self.heads[bucket as usize] })
    }
}
