//! The registry of the renderer's optional techniques.

use super::culling::{hzb, queries, select};
use super::objects;
use crate::settings::{Culling, Selection, Settings};

/// The optional GPU techniques that a [`Renderer`](super::Renderer) can use.
///
/// Each field is the constructor of a trait object, and is the only way to reach that technique's
/// code. So the linker leaves a technique out of a program in which no `RenderTechniques` has it.
pub struct RenderTechniques {
    pub(super) occlusion_queries: Option<queries::CreateQueryCulling>,
    /// Culls patches and objects with a depth pyramid. It also draws what `selection` selects.
    pub(super) hzb: Option<hzb::CreateHzbCulling>,
    pub(super) selection: Option<select::CreateGpuSelection>,
    pub(super) objects: Option<objects::CreateObjectDrawing>,
}

impl RenderTechniques {
    /// Every technique.
    pub const ALL: Self = Self {
        occlusion_queries: Some(queries::create),
        hzb: Some(hzb::create),
        selection: Some(select::create),
        objects: Some(objects::create),
    };

    /// No optional technique. The renderer draws only terrain that the CPU selected and culled.
    pub const NONE: Self =
        Self { occlusion_queries: None, hzb: None, selection: None, objects: None };

    /// Returns whether these techniques are enough to draw with `settings`. If they are not,
    /// drawing fails with [`GpuError::TechniqueLeftOut`](super::GpuError::TechniqueLeftOut).
    pub fn supports(&self, settings: &Settings) -> bool {
        let needs_queries = settings.culling == Culling::Queries;
        let needs_selection = settings.selection == Selection::Gpu;
        let needs_hzb = needs_selection || settings.culling == Culling::Hzb;
        let needs_objects = settings.objects + settings.movers > 0 || !settings.draws_terrain();
        (!needs_queries || self.occlusion_queries.is_some())
            && (!needs_hzb || self.hzb.is_some())
            && (!needs_selection || self.selection.is_some())
            && (!needs_objects || self.objects.is_some())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_are_supported_only_with_the_techniques_that_they_need() {
        assert!(RenderTechniques::NONE.supports(&Settings::default()));
        for settings in [
            Settings { culling: Culling::Queries, ..Settings::default() },
            Settings { culling: Culling::Hzb, ..Settings::default() },
            Settings { selection: Selection::Gpu, ..Settings::default() },
            Settings { objects: 1, ..Settings::default() },
            Settings { movers: 1, ..Settings::default() },
            Settings { scene: "rooms".into(), ..Settings::default() },
        ] {
            assert!(RenderTechniques::ALL.supports(&settings));
            assert!(!RenderTechniques::NONE.supports(&settings));
        }
    }
}
