//! The clock that the library hands to the engine for its time budgets.

use std::sync::LazyLock;
use std::time::Instant;

/// Returns the milliseconds since the first call. Wasm has no clock of its own, so there this is
/// always zero, and time budgets never run out.
pub fn now_ms() -> f64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    if cfg!(target_arch = "wasm32") { 0.0 } else { START.elapsed().as_secs_f64() * 1e3 }
}
