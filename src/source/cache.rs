//! A least-recently-used cache of values that are computed asynchronously.

use async_lock::OnceCell;
use rustc_hash::FxHashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

/// Keeps the `capacity` most recently used values. Concurrent requests for one key share one
/// computation.
pub struct LruCache<Key, Value> {
    capacity: usize,
    state: Mutex<LruState<Key, Value>>,
}

/// The part of the cache that its lock guards.
struct LruState<Key, Value> {
    entries: FxHashMap<Key, LruEntry<Value>>,
    /// The number of look-ups so far.
    clock: u64,
}

/// One key's value, and when it was last used.
struct LruEntry<Value> {
    /// The clock's value at the entry's last look-up.
    last_used: u64,
    /// The value, which is empty while it is being computed.
    cell: Arc<OnceCell<Arc<Value>>>,
}

impl<Key: Copy + Eq + Hash, Value> LruCache<Key, Value> {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity: capacity.max(1),
            state: Mutex::new(LruState { entries: FxHashMap::default(), clock: 0 }),
        }
    }

    /// Returns the value for `key`, awaiting `make` if it is not cached. If `make` fails or is
    /// dropped, the next caller computes the value. A failure takes no room.
    ///
    /// This future holds several copies of `make`, so a large one should be boxed.
    pub async fn get<Error>(
        &self,
        key: Key,
        make: impl Future<Output = Result<Value, Error>>,
    ) -> Result<Arc<Value>, Error> {
        let cell = self.cell(key);
        let value = cell.get_or_try_init(|| async { make.await.map(Arc::new) }).await.cloned();
        if value.is_err() {
            let entries = &mut self.state.lock().unwrap_or_else(PoisonError::into_inner).entries;
            entries.retain(|_, entry| !Arc::ptr_eq(&entry.cell, &cell));
        }
        value
    }

    /// Returns the key's cell and marks it as used. A new key evicts the oldest if the cache is
    /// full.
    fn cell(&self, key: Key) -> Arc<OnceCell<Arc<Value>>> {
        let LruState { entries, clock } =
            &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        *clock += 1;
        if entries.len() >= self.capacity && !entries.contains_key(&key) {
            let oldest = entries.iter().min_by_key(|(_, entry)| entry.last_used);
            if let Some((&oldest, _)) = oldest {
                entries.remove(&oldest);
            }
        }
        let entry =
            entries.entry(key).or_insert_with(|| LruEntry { last_used: 0, cell: Arc::default() });
        entry.last_used = *clock;
        entry.cell.clone()
    }
}
