//! Work that JavaScript does, and stops when we no longer wait for it.

use js_sys::Promise;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

#[wasm_bindgen]
extern "C" {
    pub type Task;

    #[wasm_bindgen(method, getter)]
    fn done(this: &Task) -> Promise;

    #[wasm_bindgen(method)]
    fn cancel(this: &Task);
}

struct Cancels(Task);

impl Drop for Cancels {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// Dropping this future cancels the task.
pub async fn finish(task: Task) -> Result<JsValue, JsValue> {
    let guard = Cancels(task);
    JsFuture::from(guard.0.done()).await
}
