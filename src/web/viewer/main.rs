//! The wasm modules on the page's main thread: the settings table and the engine. `viewer` is the
//! lean one, which also reads the presets; `studio` has everything, and `webgl` is that on WebGL2.

include!("modules.rs");
