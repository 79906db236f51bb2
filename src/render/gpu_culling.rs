//! Keeps the techniques that cull or select patches on the GPU in step with the settings.

use super::culling::hzb::HzbCulling;
use super::culling::queries::QueryCulling;
use super::culling::select::GpuSelection;
use super::gpu::{Gpu, GpuError};
use super::scene::FrameInput;
use super::submitted::PendingResults;
use super::techniques::RenderTechniques;
use crate::settings::{Culling, Selection};
use crate::view::Camera;

/// The GPU culling and selection techniques that are in use, with what they remember from earlier
/// frames. Each exists only while the settings ask for it.
#[derive(Default)]
pub struct GpuCulling {
    pub queries: Option<Box<dyn QueryCulling>>,
    /// Also set whenever `selection` is, since it issues the indirect draws.
    pub hzb: Option<Box<dyn HzbCulling>>,
    pub selection: Option<Box<dyn GpuSelection>>,
}

impl GpuCulling {
    /// Creates the techniques that the scene's settings ask for, and drops the others.
    pub fn update(
        &mut self,
        gpu: &Gpu,
        techniques: &RenderTechniques,
        globals: &wgpu::Buffer,
        scene: &FrameInput,
    ) -> Result<(), GpuError> {
        let settings = scene.settings;
        let selects = settings.selection == Selection::Gpu;
        self.selection.take_if(|selection| !selects || !selection.is_compatible(settings));
        if selects && self.selection.is_none() {
            let create = techniques.selection.ok_or(GpuError::TechniqueLeftOut("selection=gpu"))?;
            self.selection = Some(create(gpu, globals, scene.terrain, settings)?);
        }

        if !selects && settings.culling != Culling::Hzb {
            self.hzb = None;
        } else if self.hzb.is_none() {
            let create = techniques.hzb.ok_or(GpuError::TechniqueLeftOut("culling=hzb"))?;
            self.hzb = Some(create(gpu));
        }

        if settings.culling != Culling::Queries {
            self.queries = None;
        } else if self.queries.is_none() {
            let create = techniques
                .occlusion_queries
                .ok_or(GpuError::TechniqueLeftOut("culling=queries"))?;
            self.queries = Some(create(gpu, settings));
        }
        Ok(())
    }

    /// Returns whether any technique is in use.
    pub fn is_active(&self) -> bool {
        self.hzb.is_some() || self.queries.is_some()
    }

    /// Returns whether the last frame had all that it needs from earlier frames of this view.
    pub fn is_settled(&self, gpu: &Gpu, camera: &Camera) -> bool {
        self.queries.as_ref().is_none_or(|queries| queries.is_current(camera))
            && self.selection.as_ref().is_none_or(|selection| selection.had_room(gpu))
    }

    /// Starts reading back what the geometry passes so far have found. Returns the results that
    /// belong in this frame's report. Those of occlusion queries go to later frames instead.
    pub fn read_back(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        scene: &FrameInput,
    ) -> Option<Box<dyn PendingResults>> {
        if let Some(queries) = &mut self.queries {
            queries.resolve(gpu, encoder);
        }
        let hzb = self.hzb.as_mut()?;
        Some(match &self.selection {
            Some(selection) => selection.read_back(gpu, encoder, scene, hzb.buffers()),
            None => hzb.read_back(gpu, encoder, scene),
        })
    }
}
