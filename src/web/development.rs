//! One wasm module with the exports of all the others, so that an edit costs one quick build.

mod full;
mod jobs;
mod open_preset;
mod page;

use ridgeline::engine::Techniques;

/// The techniques that this module links.
const TECHNIQUES: &Techniques = &Techniques::ALL;

fn main() {
    console_error_panic_hook::set_once();
}
