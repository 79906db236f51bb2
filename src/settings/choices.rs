//! The named values that settings choose among.

pub use super::codec::Named;

macro_rules! choices {
    ($($(#[$doc:meta])* $name:ident { $($variant:ident = $text:literal),+ $(,)? })+) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum $name { $($variant),+ }

        impl Named for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];
            fn name(self) -> &'static str {
                match self { $(Self::$variant => $text),+ }
            }
        }
    )+};
}

choices! {
    /// The level-of-detail algorithm.
    Algorithm {
        BruteForce = "brute-force",
        Geomipmap = "geomipmap",
        GpuTerrain = "gpu-terrain",
        Roam = "roam",
        Rottger = "rottger",
        Chunked = "chunked",
        Clipmap = "clipmap",
        Cdlod = "cdlod",
    }

    /// Whether a terrain is read as the view needs it, or held whole.
    Streaming { Auto = "auto", On = "on", Off = "off" }

    /// Whether ROAM carries its mesh from frame to frame, or starts each from the base.
    RoamQueues { SplitMerge = "split-merge", SplitOnly = "split-only" }

    /// What is left out of a frame. Every mode after `Frustum` includes it.
    Culling {
        None = "none",
        Frustum = "frustum",
        Horizon = "horizon",
        Queries = "queries",
        Hzb = "hzb",
        Hom = "hom",
        Pvs = "pvs",
    }

    /// Which objects are left out of a frame. Every mode after `Frustum` includes it.
    ObjectCulling {
        None = "none",
        Frustum = "frustum",
        Grid = "grid",
        Grid2d = "grid-2d",
        Horizon = "horizon",
        Hzb = "hzb",
    }

    /// What is shown of the culling of objects.
    ObjectView { None = "none", Cells = "cells", Volumes = "volumes", Culled = "culled" }

    /// Which processor chooses the patches.
    Selection { Cpu = "cpu", Gpu = "gpu" }

    /// How heights reach the vertex shader.
    Transport { MultiStream = "multi-stream", VertexTexture = "vertex-texture" }

    /// How the gaps between patches of different detail are closed.
    Cracks {
        None = "none",
        Skirts = "skirts",
        SkirtsOptimized = "skirts-optimized",
        IndexUpdate = "index-update",
    }

    /// How indices form triangles.
    Primitive { List = "list", Strip = "strip" }

    /// The style of shading.
    Look {
        Natural = "natural",
        Plain = "plain",
        Hillshade = "hillshade",
        Elevation = "elevation",
        Slope = "slope",
        Contour = "contour",
    }

    /// What covers the ground in the natural look.
    Palette { Auto = "auto", Alpine = "alpine", Desert = "desert" }

    /// How the page's camera is steered.
    Steering { Fly = "fly", Orbit = "orbit", Walk = "walk" }

    /// Whether the page may draw fewer pixels while the camera moves.
    Resolution { Auto = "auto", Full = "full" }

    /// What decides which surface is seen at each pixel.
    Surface {
        Gpu = "gpu",
        ZBuffer = "z-buffer",
        ABuffer = "a-buffer",
        ScanLine = "scan-line",
        Painter = "painter",
        Bsp = "bsp",
        Octree = "octree",
        Warnock = "warnock",
        WeilerAtherton = "weiler-atherton",
        RayCast = "ray-cast",
    }

    /// Where normals are read.
    Lighting { Pixel = "pixel", Vertex = "vertex" }

    /// What the terrain's colour shows in place of its height and slope.
    Tint { None = "none", Level = "level", Morph = "morph", Skirts = "skirts" }
}

impl Algorithm {
    /// Whether its patches meet with gaps, which `cracks` then has to close.
    pub fn leaves_gaps(self) -> bool {
        matches!(self, Self::Geomipmap | Self::GpuTerrain | Self::Chunked)
    }
}
