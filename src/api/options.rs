//! Typed settings for library users.

use super::error::Error;
use crate::settings::{
    Cracks, Culling, LodAlgorithm, Look, Named, Palette, Selection, Settings, StreamMode,
    Transport, split_pair,
};

/// A value for every setting, for opening a [`Terrain`](crate::Terrain) and for selecting or drawing
/// it.
///
/// The commonest settings have typed methods, and [`Self::with_pairs`] and [`Self::get`] reach all of
/// them by key. Each value is checked as it is set. The combination is checked when the options are
/// used, so the order of the calls does not matter.
///
/// ```
/// use ridgeline::{Culling, LodAlgorithm, Options};
///
/// let options = Options::new()
///     .with_lod(LodAlgorithm::Roam)
///     .with_culling(Culling::Frustum)
///     .with_error_px(4.0)?
///     .with_pairs(["triangle_budget=50000"])?;
/// assert_eq!(options.lod(), Some(LodAlgorithm::Roam));
/// assert_eq!(options.get("error").as_deref(), Some("4"));
/// # Ok::<(), ridgeline::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Options {
    settings: Settings,
}

impl Options {
    /// Returns the defaults, which are those of the `ridgeline` command.
    pub fn new() -> Self {
        Self::default()
    }

    /// Applies each `key=value` in turn. An empty value restores the key's default.
    /// `ridgeline --help` lists the keys and their values.
    ///
    /// # Errors
    ///
    /// [`InvalidSetting`](crate::ErrorKind::InvalidSetting) for an unknown key, a value that the key
    /// does not take, or text with no `=`.
    pub fn with_pairs(
        mut self,
        pairs: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        for pair in pairs {
            let (key, value) = split_pair(pair.as_ref()).map_err(Error::from_settings)?;
            self.settings.set(key, value).map_err(Error::from_settings)?;
        }
        Ok(self)
    }

    /// Returns a key's value as [`Self::with_pairs`] would take it, or `None` if there is no such
    /// key. The text is empty where the setting is unset, as `lod` is until it is chosen.
    pub fn get(&self, key: &str) -> Option<String> {
        if key == "lod" && !self.settings.lod_is_set {
            return Some(String::new());
        }
        self.settings.get(key)
    }

    /// Chooses the level-of-detail algorithm, or with `None` leaves the choice to Ridgeline.
    #[must_use]
    pub fn with_lod(mut self, lod: impl Into<Option<LodAlgorithm>>) -> Self {
        let name = lod.into().map_or("", Named::name);
        self.settings.set("lod", name).expect("lod takes the name of every algorithm");
        self
    }

    /// Returns the level-of-detail algorithm that was chosen, or `None` if the choice is left to
    /// Ridgeline. Its choice may depend on the other settings, and may differ between releases.
    pub fn lod(&self) -> Option<LodAlgorithm> {
        self.settings.lod_is_set.then_some(self.settings.lod)
    }

    /// Sets `error`: the furthest that the drawn surface may lie from the true one, in pixels.
    ///
    /// # Errors
    ///
    /// [`InvalidSetting`](crate::ErrorKind::InvalidSetting) unless it is from 0 to 1000.
    pub fn with_error_px(self, pixels: f64) -> Result<Self, Error> {
        self.with_pairs([format!("error={pixels}")])
    }

    /// Returns the bound on the screen-space error, in pixels.
    pub fn error_px(&self) -> f64 {
        self.settings.error
    }

    /// Sets how the gaps between patches of different detail are closed.
    #[must_use]
    pub fn with_cracks(mut self, cracks: Cracks) -> Self {
        self.settings.cracks = cracks;
        self
    }

    /// Returns how the gaps between patches are closed.
    pub fn cracks(&self) -> Cracks {
        self.settings.cracks
    }

    /// Sets whether vertices slide from one level of detail to the next, so that nothing pops.
    #[must_use]
    pub fn with_morph(mut self, morph: bool) -> Self {
        self.settings.morph = morph;
        self
    }

    /// Returns whether vertices morph between levels of detail.
    pub fn morph(&self) -> bool {
        self.settings.morph
    }

    /// Sets which patches are left out of a frame.
    #[must_use]
    pub fn with_culling(mut self, culling: Culling) -> Self {
        self.settings.culling = culling;
        self
    }

    /// Returns the culling mode.
    pub fn culling(&self) -> Culling {
        self.settings.culling
    }

    /// Sets which processor chooses the patches.
    #[must_use]
    pub fn with_selection(mut self, selection: Selection) -> Self {
        self.settings.set("selection", selection.name()).expect("selection takes every name");
        self
    }

    /// Returns which processor chooses the patches.
    pub fn selection(&self) -> Selection {
        self.settings.selection
    }

    /// Sets how heights reach the vertex shader.
    #[must_use]
    pub fn with_transport(mut self, transport: Transport) -> Self {
        self.settings.transport = transport;
        self
    }

    /// Returns how heights reach the vertex shader.
    pub fn transport(&self) -> Transport {
        self.settings.transport
    }

    /// Sets the factor by which every height is multiplied when it is selected or drawn.
    ///
    /// # Errors
    ///
    /// [`InvalidSetting`](crate::ErrorKind::InvalidSetting) unless it is from 0.01 to 1000.
    pub fn with_exaggeration(self, factor: f64) -> Result<Self, Error> {
        self.with_pairs([format!("exaggeration={factor}")])
    }

    /// Returns the vertical exaggeration.
    pub fn exaggeration(&self) -> f64 {
        self.settings.exaggeration
    }

    /// Sets the style of shading.
    #[must_use]
    pub fn with_look(mut self, look: Look) -> Self {
        self.settings.look = look;
        self
    }

    /// Returns the style of shading.
    pub fn look(&self) -> Look {
        self.settings.look
    }

    /// Sets what covers the ground in the natural look.
    #[must_use]
    pub fn with_palette(mut self, palette: Palette) -> Self {
        self.settings.palette = palette;
        self
    }

    /// Returns the palette of the natural look.
    pub fn palette(&self) -> Palette {
        self.settings.palette
    }

    /// Sets the time of day in the natural look. The sun rises at 6 and sets at 18.
    ///
    /// # Errors
    ///
    /// [`InvalidSetting`](crate::ErrorKind::InvalidSetting) unless it is from 0 to 24.
    pub fn with_hour(self, hour: f64) -> Result<Self, Error> {
        self.with_pairs([format!("hour={hour}")])
    }

    /// Returns the time of day in the natural look.
    pub fn hour(&self) -> f64 {
        self.settings.hour
    }

    /// Names the terrain to open: a preset such as `grand-canyon`, `synth:METHOD`, a path, a URL, or
    /// the `{z}/{x}/{y}` address of a web map's elevation tiles.
    #[must_use]
    pub fn with_terrain(mut self, terrain: impl Into<String>) -> Self {
        self.settings.terrain = terrain.into();
        self
    }

    /// Returns the name of the terrain to open.
    pub fn terrain(&self) -> &str {
        &self.settings.terrain
    }

    /// Sets whether the terrain is opened for streaming.
    #[must_use]
    pub fn with_stream(mut self, stream: StreamMode) -> Self {
        self.settings.stream = stream;
        self
    }

    /// Returns whether the terrain is to be opened for streaming.
    pub fn stream(&self) -> StreamMode {
        self.settings.stream
    }

    /// Sets `memory`: the megabytes for a streamed terrain's caches, on the CPU and the GPU together.
    /// It is read when the terrain is opened.
    ///
    /// # Errors
    ///
    /// [`InvalidSetting`](crate::ErrorKind::InvalidSetting) unless it is from 32 to 4096.
    pub fn with_memory_mb(self, megabytes: u32) -> Result<Self, Error> {
        self.with_pairs([format!("memory={megabytes}")])
    }

    /// Returns the budget for a streamed terrain's caches, in megabytes.
    pub fn memory_mb(&self) -> u32 {
        self.settings.memory
    }

    /// Returns the engine's form of these options, if their combination can work.
    pub(super) fn checked(&self) -> Result<&Settings, Error> {
        self.settings.check().map_err(Error::from_settings)?;
        Ok(&self.settings)
    }
}
