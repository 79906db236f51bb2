//! The page's full wasm module: every technique, and the laboratory. It takes over from the first
//! one when a setting needs it. With the `webgl` feature it also runs on WebGL2.

mod full;
mod page;

use ridgeline::engine::Techniques;

/// The techniques that this module links.
const TECHNIQUES: &Techniques = &Techniques::ALL;

fn main() {
    console_error_panic_hook::set_once();
}
