//! An engine on the test machine's adapter, kept through a test so that its pipelines are too.

use pollster::block_on;
use ridgeline::engine::{Capture, Engine, Target};
use ridgeline::render::Gpu;
use ridgeline::settings::Settings;
use ridgeline::terrain::Terrain;
use ridgeline::view::Camera;
use std::cell::{RefCell, RefMut};
use std::sync::{Arc, LazyLock};

pub struct Bench(pub RefMut<'static, Engine>);

fn engine() -> Engine {
    static GPU: LazyLock<Gpu> = LazyLock::new(|| {
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        block_on(Gpu::request(&instance, None)).unwrap()
    });
    let flat = crate::scenes::terrain_of([2, 2], [1.0; 2], |_, _| 0.0);
    Engine::new(GPU.clone(), Target::FORMAT, || 0.0, flat, &Settings::default()).unwrap()
}

impl Bench {
    pub fn on(terrain: &Arc<Terrain>) -> Self {
        thread_local!(static ENGINE: &'static RefCell<Engine> = Box::leak(Box::new(engine().into())));
        let mut engine = ENGINE.with(|engine| *engine).borrow_mut();
        engine.configure(&Settings::default()).unwrap();
        engine.set_terrain(terrain.clone()).unwrap();
        Self(engine)
    }

    /// The next frame with these settings, changed by `more`.
    pub fn capture(&mut self, settings: &Settings, more: &str, camera: &Camera) -> Capture {
        self.0.configure(&settings.with(more.split_whitespace()).unwrap()).unwrap();
        block_on(self.0.capture(camera)).unwrap()
    }

    pub fn colours(&mut self, settings: &Settings, more: &str, camera: &Camera) -> Vec<[u8; 4]> {
        self.0.configure(&settings.with(more.split_whitespace()).unwrap()).unwrap();
        let target = Target::new(self.0.gpu(), camera.size);
        block_on(self.0.settle(camera, target.view())).unwrap();
        block_on(target.read()).unwrap().as_chunks().0.to_vec()
    }
}

/// How many pixels' depths are not the very same number.
pub fn differing(a: &Capture, b: &Capture) -> usize {
    a.hits.iter().zip(&b.hits).filter(|(a, b)| a.z != b.z).count()
}
