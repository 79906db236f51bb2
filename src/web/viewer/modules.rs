// What each of the three modules is made of.

mod borrowed;
mod device;
#[path = "../glue.rs"]
mod glue;
mod ground;
mod lending;
mod renderer;
mod settings;
#[path = "../task.rs"]
mod task;

#[cfg(feature = "studio")]
mod files;
#[cfg(feature = "studio")]
mod laboratory;
#[cfg(feature = "studio")]
mod surfaces;

#[cfg(not(feature = "studio"))]
#[path = "../prepared.rs"]
mod prepared;
#[cfg(not(feature = "studio"))]
mod preset;

fn main() {
    console_error_panic_hook::set_once();
}
