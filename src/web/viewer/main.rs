//! The wasm module on the page's main thread: the settings table and the engine. It calls no file
//! reader, so none is linked into it.

#[path = "../drawing.rs"]
mod drawing;
#[path = "../glue.rs"]
mod glue;
mod ground;
mod lending;
mod renderer;
mod settings;
#[path = "../task.rs"]
mod task;

fn main() {
    console_error_panic_hook::set_once();
}
