//! Numbered lists of triangles, of which a triangle is in one at most. Joining and leaving take
//! constant time, so ROAM's queues are lists of triangles with nearly equal priorities.

use super::bintree::NONE;

#[derive(Clone, Copy)]
struct Link {
    list: u32,
    before: u32,
    after: u32,
}

const LOOSE: Link = Link { list: NONE, before: NONE, after: NONE };

pub struct Lists {
    heads: Vec<u32>,
    /// A bit for each list that has a member.
    filled: Vec<u64>,
    links: Vec<Link>,
}

impl Lists {
    pub fn new(count: u32) -> Self {
        let filled = vec![0; count.div_ceil(64) as usize];
        Self { heads: vec![NONE; count as usize], filled, links: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.heads.fill(NONE);
        self.filled.fill(0);
        self.links.clear();
    }

    /// Adds a triangle that is in no list.
    #[inline]
    pub fn insert(&mut self, id: u32, list: u32) {
        if id as usize >= self.links.len() {
            self.links.resize(id as usize + 1, LOOSE);
        }
        let after = std::mem::replace(&mut self.heads[list as usize], id);
        self.links[id as usize] = Link { list, before: NONE, after };
        match self.links.get_mut(after as usize) {
            Some(link) => link.before = id,
            None => self.filled[list as usize / 64] |= 1 << (list % 64),
        }
    }

    /// Takes a triangle out of its list, if it is in one.
    #[inline]
    pub fn remove(&mut self, id: u32) {
        let Some(link) = self.links.get_mut(id as usize).filter(|link| link.list != NONE) else {
            return;
        };
        let Link { list, before, after } = std::mem::replace(link, LOOSE);
        match self.links.get_mut(before as usize) {
            Some(link) => link.after = after,
            None => self.heads[list as usize] = after,
        }
        match self.links.get_mut(after as usize) {
            Some(link) => link.before = before,
            None if before == NONE => self.filled[list as usize / 64] &= !(1 << (list % 64)),
            None => {}
        }
    }

    #[inline]
    pub fn first(&self, list: u32) -> Option<u32> {
        Some(self.heads[list as usize]).filter(|&id| id != NONE)
    }

    /// The lowest list that has a member, and that member.
    #[inline]
    pub fn lowest(&self) -> Option<(u32, u32)> {
        let word = self.filled.iter().position(|&bits| bits != 0)?;
        let list = 64 * word as u32 + self.filled[word].trailing_zeros();
        Some((list, self.heads[list as usize]))
    }

    #[inline]
    pub fn highest(&self) -> Option<(u32, u32)> {
        let word = self.filled.iter().rposition(|&bits| bits != 0)?;
        let list = 64 * word as u32 + self.filled[word].ilog2();
        Some((list, self.heads[list as usize]))
    }
}
