//! An engine on the test machine's adapter, kept through a test so that its pipelines are too.

use pollster::block_on;
use ridgeline::engine::{Capture, Engine, OffscreenTarget};
use ridgeline::render::Gpu;
use ridgeline::settings::Settings;
use ridgeline::terrain::Terrain;
use ridgeline::view::Camera;
use std::cell::{RefCell, RefMut};
use std::sync::{Arc, LazyLock};

/// The use of this thread's engine, for one terrain.
pub struct Fixture {
    pub engine: RefMut<'static, Engine>,
}

fn new_engine() -> Engine {
    static GPU: LazyLock<Gpu> = LazyLock::new(|| {
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        block_on(Gpu::request(&instance, None)).unwrap()
    });
    let flat = crate::scenes::terrain_of([2, 2], [1.0; 2], |_, _| 0.0);
    Engine::new(GPU.clone(), OffscreenTarget::FORMAT, || 0.0, flat, &Settings::default()).unwrap()
}

impl Fixture {
    /// Puts the terrain into the engine, with the default settings.
    pub fn on(terrain: &Arc<Terrain>) -> Self {
        thread_local!(static ENGINE: &'static RefCell<Engine> = Box::leak(Box::new(new_engine().into())));
        let mut engine = ENGINE.with(|engine| *engine).borrow_mut();
        engine.configure(&Settings::default()).unwrap();
        engine.set_terrain(terrain.clone()).unwrap();
        Self { engine }
    }

    /// Captures the next frame with these settings, changed by the pairs in `changes`.
    pub fn capture(&mut self, settings: &Settings, changes: &str, camera: &Camera) -> Capture {
        self.engine.configure(&settings.with(changes.split_whitespace()).unwrap()).unwrap();
        block_on(self.engine.capture(camera)).unwrap()
    }

    /// Draws the view until it has settled, and returns its RGBA pixels.
    pub fn colours(&mut self, settings: &Settings, changes: &str, camera: &Camera) -> Vec<[u8; 4]> {
        self.engine.configure(&settings.with(changes.split_whitespace()).unwrap()).unwrap();
        let target = OffscreenTarget::new(self.engine.gpu(), camera.size);
        block_on(self.engine.settle(camera, target.view())).unwrap();
        block_on(target.read()).unwrap().as_chunks().0.to_vec()
    }
}

/// Counts the pixels whose depths are not the very same number.
pub fn differing(a: &Capture, b: &Capture) -> usize {
    a.hits.iter().zip(&b.hits).filter(|(a, b)| a.z != b.z).count()
}
