//! Keeps what was last used, and makes each value once however many ask for it at a time.

use async_lock::OnceCell;
use rustc_hash::FxHashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

pub struct Cache<Key, Value> {
    capacity: usize,
    slots: Mutex<Slots<Key, Value>>,
}

type Cell<Value> = Arc<OnceCell<Arc<Value>>>;

struct Slots<Key, Value> {
    /// Each with the turn in which it was last asked for.
    cells: FxHashMap<Key, (u64, Cell<Value>)>,
    turn: u64,
}

impl<Key: Copy + Eq + Hash, Value> Cache<Key, Value> {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity: capacity.max(1),
            slots: Mutex::new(Slots { cells: FxHashMap::default(), turn: 0 }),
        }
    }

    /// If `make` fails or is dropped, the next to ask makes the value.
    pub async fn get<Error>(
        &self,
        key: Key,
        make: impl Future<Output = Result<Value, Error>>,
    ) -> Result<Arc<Value>, Error> {
        let cell = self.cell(key);
        cell.get_or_try_init(|| async { make.await.map(Arc::new) }).await.cloned()
    }

    fn cell(&self, key: Key) -> Cell<Value> {
        let Slots { cells, turn } = &mut *self.slots.lock().unwrap_or_else(PoisonError::into_inner);
        *turn += 1;
        if cells.len() >= self.capacity && !cells.contains_key(&key) {
            let oldest = cells.iter().min_by_key(|(_, (turn, _))| *turn).map(|(key, _)| *key);
            oldest.and_then(|oldest| cells.remove(&oldest));
        }
        let slot = cells.entry(key).or_default();
        slot.0 = *turn;
        slot.1.clone()
    }
}
