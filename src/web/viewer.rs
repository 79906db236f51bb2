//! The page's first wasm module: the settings table, the presets' reader, and the lean techniques.

mod open_preset;
mod page;

use ridgeline::engine::Techniques;

/// The techniques that this module links.
const TECHNIQUES: &Techniques = &Techniques::LEAN;

fn main() {
    console_error_panic_hook::set_once();
}
