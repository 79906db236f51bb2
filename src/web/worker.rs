//! The wasm module of the page's workers: the readers, synthesis, and the hidden-surface methods.

mod jobs;

fn main() {
    console_error_panic_hook::set_once();
}
