//! The audit's figures, and the sums over any number of frames that they come from.

use serde::Serialize;

/// What an audit found at one pixel.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PixelVerdict {
    Sky,
    Skirt,
    /// Terrain, with its screen-space error in pixels.
    Terrain(f32),
    /// Terrain in a height tile that was not fetched, so that its error is unknown.
    Unjudged,
    /// The pixel looks through a gap in the surface.
    Crack,
    /// The pixel lacks something that it shows when nothing is culled.
    WronglyCulled,
    /// The pixel's ray passes further into the true ground than the bound, and meets nothing there.
    Missing,
    /// The pixel shows another surface than its ray meets first.
    Wrong,
}

/// How much an audit had to judge.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum AuditScope {
    /// The scene has no terrain, so none of the figures about terrain apply.
    #[default]
    NoTerrain,
    /// There is terrain, but none was in the picture to have its error measured.
    TerrainUnseen,
    Terrain,
}

/// The figures that an audit reports, for one frame or for several together. Those that lie outside
/// its `scope` are serialised as null.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(into = "ReportedFigures")]
pub struct AuditFigures {
    pub scope: AuditScope,
    /// The maximum distance on screen between the drawn and the true surface, from either.
    pub max_error_px: f64,
    /// The 99th percentile of the distance from a drawn point to the true surface.
    pub p99_error_px: f64,
    /// The furthest on screen that a ray passes into the true ground before it meets anything.
    pub max_missing_px: f64,
    /// The number of pixels that show another surface than a ray finds.
    pub wrong_pixels: u64,
    /// The number of pixels that look through a gap in the surface.
    pub crack_pixels: u64,
    /// The number of pixels whose depth changes when nothing is culled.
    pub wrongly_culled_pixels: u64,
    /// The triangles submitted, divided by those in patches that own a pixel, or by 1 if none does.
    pub overdraw_ratio: f64,
    /// On streamed terrain, the number of pixels whose error was not measured, because they lay in
    /// too many height tiles.
    pub unjudged_pixels: u64,
    /// The number of objects that would own a pixel but were not drawn, if there are objects.
    pub wrongly_culled_objects: Option<u64>,
    /// The objects drawn, divided by those that own a pixel, if there are objects.
    pub potentially_visible_ratio: Option<f64>,
}

/// [`AuditFigures`] as they are printed, with null for what was not judged.
#[derive(Serialize)]
struct ReportedFigures {
    max_error_px: Option<f64>,
    p99_error_px: Option<f64>,
    max_missing_px: Option<f64>,
    crack_pixels: Option<u64>,
    wrongly_culled_pixels: u64,
    wrong_pixels: u64,
    overdraw_ratio: Option<f64>,
    #[serde(skip_serializing_if = "is_zero")]
    unjudged_pixels: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    wrongly_culled_objects: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    potentially_visible_ratio: Option<f64>,
}

impl From<AuditFigures> for ReportedFigures {
    fn from(figures: AuditFigures) -> Self {
        let has_terrain = figures.scope != AuditScope::NoTerrain;
        let has_errors = figures.scope == AuditScope::Terrain;
        Self {
            max_error_px: has_errors.then_some(figures.max_error_px),
            p99_error_px: has_errors.then_some(figures.p99_error_px),
            max_missing_px: has_errors.then_some(figures.max_missing_px),
            crack_pixels: has_terrain.then_some(figures.crack_pixels),
            wrongly_culled_pixels: figures.wrongly_culled_pixels,
            wrong_pixels: figures.wrong_pixels,
            overdraw_ratio: has_terrain.then_some(figures.overdraw_ratio),
            unjudged_pixels: figures.unjudged_pixels,
            wrongly_culled_objects: figures.wrongly_culled_objects,
            potentially_visible_ratio: figures.potentially_visible_ratio,
        }
    }
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// Counts of objects, over one frame or several.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct ObjectTally {
    pub wrongly_culled: u64,
    pub drawn: u64,
    /// Those that own a pixel when nothing is culled.
    pub visible: u64,
}

/// The running sums from which [`AuditFigures`] are computed.
#[derive(Debug, Clone, Default)]
pub struct AuditTally {
    /// A histogram of the errors, indexed by the upper bits of each as an `f32`.
    histogram: Vec<u64>,
    scope: AuditScope,
    max_error_px: f32,
    max_missing_px: f64,
    pub(super) wrong_pixels: u64,
    unjudged_pixels: u64,
    pub(super) crack_pixels: u64,
    pub(super) wrongly_culled_pixels: u64,
    /// The triangles submitted.
    pub(super) triangles: u64,
    /// The triangles in patches that own a pixel.
    pub(super) useful_triangles: u64,
    /// This is `None` if no frame had objects.
    pub(super) objects: Option<ObjectTally>,
}

impl AuditTally {
    /// The histogram ignores this many low bits, which still tells errors apart to 0.4%.
    const DROPPED_BITS: u32 = 15;

    /// Adds the errors of one frame's pixels.
    pub fn add_errors(&mut self, pixels: &[PixelVerdict]) {
        self.histogram.resize(1 << (31 - Self::DROPPED_BITS), 0);
        self.scope = self.scope.max(AuditScope::TerrainUnseen);
        for pixel in pixels {
            self.unjudged_pixels += u64::from(*pixel == PixelVerdict::Unjudged);
            if let PixelVerdict::Terrain(error_px) = *pixel {
                self.histogram[(error_px.abs().to_bits() >> Self::DROPPED_BITS) as usize] += 1;
                self.max_error_px = self.max_error_px.max(error_px);
                self.scope = AuditScope::Terrain;
            }
        }
    }

    /// Adds the largest error of the ground that one frame leaves out.
    pub(super) fn add_missing(&mut self, error_px: f64) {
        self.max_missing_px = self.max_missing_px.max(error_px);
        if error_px > 0.0 {
            self.scope = AuditScope::Terrain;
        }
    }

    /// Adds all of another tally's sums.
    pub fn add(&mut self, other: &Self) {
        self.histogram.resize(self.histogram.len().max(other.histogram.len()), 0);
        self.histogram.iter_mut().zip(&other.histogram).for_each(|(sum, count)| *sum += count);
        self.max_error_px = self.max_error_px.max(other.max_error_px);
        self.unjudged_pixels += other.unjudged_pixels;
        self.scope = self.scope.max(other.scope);
        self.add_missing(other.max_missing_px);
        self.wrong_pixels += other.wrong_pixels;
        self.crack_pixels += other.crack_pixels;
        self.wrongly_culled_pixels += other.wrongly_culled_pixels;
        if let Some(more) = other.objects {
            let objects = self.objects.get_or_insert_default();
            objects.wrongly_culled += more.wrongly_culled;
            objects.drawn += more.drawn;
            objects.visible += more.visible;
        }
        self.triangles += other.triangles;
        self.useful_triangles += other.useful_triangles;
    }

    /// Returns the figures for all that has been added.
    pub fn figures(&self) -> AuditFigures {
        // The 99th percentile is found by skipping 1% of the errors from the top of the histogram.
        let mut to_skip = self.histogram.iter().sum::<u64>() / 100;
        let p99 = self.histogram.iter().rposition(|&count| {
            let reached = count > to_skip;
            to_skip = to_skip.saturating_sub(count);
            reached
        });
        let p99_px = f32::from_bits((p99.unwrap_or(0) as u32) << Self::DROPPED_BITS);
        AuditFigures {
            scope: self.scope,
            max_error_px: self.max_missing_px.max(self.max_error_px.into()),
            max_missing_px: self.max_missing_px,
            wrong_pixels: self.wrong_pixels,
            p99_error_px: p99_px.into(),
            unjudged_pixels: self.unjudged_pixels,
            wrongly_culled_objects: self.objects.map(|objects| objects.wrongly_culled),
            potentially_visible_ratio: self
                .objects
                .map(|objects| objects.drawn.max(1) as f64 / objects.visible.max(1) as f64),
            crack_pixels: self.crack_pixels,
            wrongly_culled_pixels: self.wrongly_culled_pixels,
            overdraw_ratio: self.triangles.max(1) as f64 / self.useful_triangles.max(1) as f64,
        }
    }
}
