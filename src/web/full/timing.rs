//! Times selection and culling alone, for the benchmarks in `benches/`.

use crate::page::CanvasSession;
use ridgeline::browser::{now, to_js};
use ridgeline::engine::{ObjectVisibility, Stats, Visibility};
use ridgeline::scene::ObjectScene;
use ridgeline::session::Side;
use ridgeline::settings::Pose;
use ridgeline::view::Camera;
use std::sync::Arc;
use wasm_bindgen::prelude::*;

const FRAMES_PER_SECOND: f64 = 60.0;

#[wasm_bindgen(js_class = Session)]
impl CanvasSession {
    /// Selects and culls for each `x, y, z, yaw, pitch, roll` of `poses` without drawing, and returns
    /// the mean stats of all but the first `skipped`. The picture has the default size.
    #[wasm_bindgen(js_name = timeVisibility)]
    pub fn time_visibility(&self, poses: &[f64], skipped: usize) -> Result<JsValue, JsError> {
        let engine = self.session.engine(Side::Left)?;
        let settings = engine.settings();
        let mut visibility = Visibility::new(engine.terrain().clone(), settings, now);
        let scene = ObjectScene::from_settings(
            engine.terrain(),
            settings,
            engine.attachments().scene.as_ref(),
        );
        let mut objects = scene.map(|scene| ObjectVisibility::new(Arc::new(scene), settings));

        let poses = poses.as_chunks().0;
        let count = poses.len().saturating_sub(skipped).max(1);
        let mut mean = Stats::default();
        for (frame, &[x, y, z, yaw, pitch, roll]) in poses.iter().enumerate() {
            let pose = Pose { position: [x, y, z], yaw, pitch, roll };
            let view =
                visibility.run(&Camera { pose, fov: settings.fov, size: Camera::DEFAULT_SIZE });
            let mut stats = visibility.stats();
            if let Some(objects) = &mut objects {
                objects.run(&visibility, &view, frame as f64 / FRAMES_PER_SECOND);
                stats.add_objects(objects.stats());
            }
            if frame >= skipped {
                mean.select_ms += stats.select_ms / count as f64;
                mean.cull_ms += stats.cull_ms / count as f64;
                mean.triangles += stats.triangles;
            }
            mean.prepare_ms = stats.prepare_ms;
            mean.objects = stats.objects;
        }
        mean.triangles /= count as u64;
        to_js(&mean)
    }
}
