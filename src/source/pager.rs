//! Decides which height tiles to load, and which to evict.
//!
//! Each update makes a new plan: starting from the top tile, it repeatedly adds the
//! highest-priority child of any planned tile, until the cache would be full. So coarse tiles come
//! first, and a tile's priority does not depend on whether it is cached, which keeps a full cache
//! from thrashing. Requests that are no longer planned are cancelled, and unplanned tiles make room
//! for planned ones.

use crate::terrain::tiles::{HEIGHT_TILE_LEVEL, HeightTile, TileError, TileFuture};
use crate::terrain::{Node, Terrain, TileCache};
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;
use std::sync::Arc;
use std::task::{Context, Poll};

/// The maximum number of requests in progress.
const MAX_REQUESTS: usize = 8;
/// A tile that failed to load, despite the source's own retries, is requested again after this.
const RETRY_DELAY_MS: f64 = 10_000.0;
/// A tile is evicted when the eye has moved by this many of its cells since it was last planned.
const EVICTION_DISTANCE: u32 = 64;

/// The time of an update, and the camera's position then.
#[derive(Debug, Clone, Copy)]
pub struct PagerInput {
    pub ms: f64,
    /// The column and row of the sample under the camera.
    pub eye: [u32; 2],
}

/// How much a tile is needed. From 1 up, the geometry needs it to meet the error bound. Below that
/// it only sharpens shading.
pub type Priority = f32;

/// A tile that is being loaded.
struct ActiveRequest {
    node: Node,
    tile: TileFuture,
}

/// A tile that could not be loaded, and is waiting to be retried.
struct FailedRequest {
    node: Node,
    error: TileError,
    time_ms: f64,
}

/// The last plan that included a tile.
struct LastPlanned {
    plan: u64,
    /// The sample that was under the camera then.
    eye: [u32; 2],
}

/// A tile that may join the plan. The derived order puts the highest priority first in a heap.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct QueuedTile {
    /// The bits of its [`Priority`]. Those of a positive float sort as the float does.
    priority_bits: u32,
    node_id: u64,
}

/// The state of streaming for one view: the current plan, and the requests made for it.
#[derive(Default)]
pub struct TilePager {
    requests: Vec<ActiveRequest>,
    failures: Vec<FailedRequest>,
    /// An entry for each tile that is cached or planned.
    planned: FxHashMap<Node, LastPlanned>,
    /// The number of the current plan.
    plan: u64,
    /// The planned tiles that are not cached, the highest priority first.
    missing: Vec<Node>,
    over_budget: bool,
}

impl TilePager {
    /// Returns how many tiles of the last plan are known to be missing.
    pub fn pending(&self) -> usize {
        self.missing.len()
    }

    /// Returns whether the cache had no room for a tile that the geometry needs.
    pub fn is_over_budget(&self) -> bool {
        self.over_budget
    }

    /// Returns the reason why one of the missing tiles failed to load, if any did.
    pub fn problem(&self) -> Option<&TileError> {
        self.failures.first().map(|failure| &failure.error)
    }

    /// Makes a new plan, caches up to `max_tiles` tiles that have arrived, and requests up to one
    /// more than that. `priority` is asked about the children of cached tiles.
    ///
    /// Returns whether anything changed or more can be done at once. Otherwise `context` is woken
    /// when a tile arrives.
    pub fn update(
        &mut self,
        terrain: &mut Arc<Terrain>,
        priority: impl Fn(&Terrain, Node) -> Option<Priority>,
        context: &mut Context,
        now: PagerInput,
        max_tiles: usize,
    ) -> bool {
        let Some(cache) = terrain.tile_cache() else { return false };
        self.make_plan(terrain, cache, priority, now);
        let has_more_to_request = self.send_requests(cache, now.ms, max_tiles.saturating_add(1));

        let failures_before = self.failures.len();
        let arrived = self.poll_requests(context, now.ms, max_tiles);
        let changed = !arrived.is_empty();

        // `make_mut` clones a shared terrain, so it is called only if the cache is to change.
        let left_behind = self.left_behind(cache, now);
        if (changed || !left_behind.is_empty())
            && let Some(cache) = Arc::make_mut(terrain).tile_cache_mut()
        {
            for node in left_behind {
                cache.remove(node);
            }
            for tile in arrived {
                self.insert(cache, tile);
            }
        }
        changed || has_more_to_request || self.failures.len() > failures_before
    }

    /// Returns up to `max_tiles` tiles that have arrived, and records the requests that failed.
    fn poll_requests(
        &mut self,
        context: &mut Context,
        now_ms: f64,
        max_tiles: usize,
    ) -> Vec<HeightTile> {
        let mut arrived = Vec::new();
        self.requests.retain_mut(|request| {
            if arrived.len() == max_tiles {
                return true;
            }
            match request.tile.as_mut().poll(context) {
                Poll::Pending => return true,
                Poll::Ready(Ok(tile)) => arrived.push(tile),
                Poll::Ready(Err(error)) => {
                    self.failures.push(FailedRequest {
                        node: request.node,
                        error,
                        time_ms: now_ms,
                    });
                }
            }
            false
        });
        arrived
    }

    /// Returns the childless tiles that were last planned from far away. So looking around keeps
    /// what was loaded, but a long flight holds no more tiles than a short one.
    fn left_behind(&self, cache: &TileCache, now: PagerInput) -> Vec<Node> {
        let is_far = |node: Node, eye: [u32; 2]| {
            (0..2).any(|axis| {
                eye[axis].abs_diff(now.eye[axis])
                    > EVICTION_DISTANCE << (node.level - HEIGHT_TILE_LEVEL)
            })
        };
        let is_leaf = |node: Node| (0..4).all(|quadrant| cache.get(node.child(quadrant)).is_none());
        self.planned
            .iter()
            .filter(|&(&node, last)| is_far(node, last.eye) && is_leaf(node))
            .map(|(&node, _)| node)
            .collect()
    }

    /// Chooses the tiles that should be cached, and lists those that are not in `missing`.
    fn make_plan(
        &mut self,
        terrain: &Terrain,
        cache: &TileCache,
        priority: impl Fn(&Terrain, Node) -> Option<Priority>,
        now: PagerInput,
    ) {
        self.plan += 1;
        self.missing.clear();
        let tileset = cache.tileset();
        let above_top =
            tileset.initial_tiles.iter().filter(|tile| tile.node.level > cache.top().level);
        let room = tileset.capacity as usize - above_top.count();

        let top = QueuedTile { priority_bits: f32::MAX.to_bits(), node_id: cache.top().id() };
        let mut queue = BinaryHeap::from([top]);
        for _ in 0..room {
            let Some(queued) = queue.pop() else { break };
            let node = Node::from_id(queued.node_id);
            self.planned.insert(node, LastPlanned { plan: self.plan, eye: now.eye });
            if cache.get(node).is_none() {
                self.missing.push(node);
            } else if node.level > HEIGHT_TILE_LEVEL {
                queue.extend(terrain.extent().children(node).filter_map(|child| {
                    let priority_bits =
                        priority(terrain, child)?.to_bits().min(queued.priority_bits);
                    Some(QueuedTile { priority_bits, node_id: child.id() })
                }));
            }
        }

        self.over_budget =
            queue.peek().is_some_and(|next| f32::from_bits(next.priority_bits) >= 1.0);
        self.planned.retain(|&node, last| last.plan == self.plan || cache.get(node).is_some());
    }

    /// Cancels the requests that are no longer planned, and starts up to `budget` new ones. Returns
    /// whether the budget held any back.
    fn send_requests(&mut self, cache: &TileCache, now_ms: f64, mut budget: usize) -> bool {
        self.requests.retain(|request| self.missing.contains(&request.node));
        self.failures.retain(|failure| {
            self.missing.contains(&failure.node) && now_ms < failure.time_ms + RETRY_DELAY_MS
        });

        for &node in &self.missing {
            if self.requests.len() >= MAX_REQUESTS {
                break;
            }
            if self.requests.iter().any(|request| request.node == node)
                || self.failures.iter().any(|failure| failure.node == node)
            {
                continue;
            }
            if budget == 0 {
                return true;
            }
            budget -= 1;
            let parent =
                cache.get(node.parent()).expect("only children of cached tiles are planned");
            let tile = cache.loader().load(parent.child_request(node));
            self.requests.push(ActiveRequest { node, tile });
        }
        false
    }

    /// Caches a tile. If the cache is full, it first evicts the finest of the tiles that were
    /// planned longest ago, which has no children.
    fn insert(&mut self, cache: &mut TileCache, tile: HeightTile) {
        if cache.iter().len() >= cache.tileset().capacity as usize {
            let oldest = cache
                .iter()
                .map(|tile| tile.node)
                .filter(|node| node.level < cache.top().level)
                .min_by_key(|node| (self.planned.get(node).map(|last| last.plan), node.id()));
            cache.remove(oldest.expect("the plan fits, so something is not in it"));
        }
        cache.insert(Arc::new(tile));
    }
}
