//! The named values that settings choose among.

use super::codec::Named;

/// Defines enums whose variants each have a spelling in `key=value` pairs.
macro_rules! choices {
    ($(
        $(#[$attribute:meta])*
        $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal),+ $(,)? }
    )+) => {$(
        $(#[$attribute])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum $name { $($(#[$doc])* $variant),+ }

        impl Named for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];
            fn name(self) -> &'static str {
                match self { $(Self::$variant => $text),+ }
            }
        }
    )+};
}

// The crate's root exports these, so a variant may be added, but none renamed or removed.
choices! {
    /// The level-of-detail algorithm: the setting `lod`.
    #[non_exhaustive]
    LodAlgorithm {
        /// Every sample is drawn, whatever the distance. It cannot stream.
        BruteForce = "brute-force",
        /// Geomipmapping: patches of one size, each at its own mip level. It cannot stream.
        Geomipmap = "geomipmap",
        /// A quadtree whose nodes are all drawn with the same number of vertices.
        GpuTerrain = "gpu-terrain",
        /// ROAM: one mesh of right triangles that are split and merged. It cannot stream.
        Roam = "roam",
        /// Röttger's restricted quadtree, drawn as one mesh. It cannot stream.
        Rottger = "rottger",
        /// Chunked LOD: a quadtree of meshes that are simplified in advance.
        Chunked = "chunked",
        /// Geometry clipmaps: nested rings of regular grids around the camera.
        Clipmap = "clipmap",
        /// Continuous distance-dependent LOD: a quadtree whose vertices morph by their distance.
        Cdlod = "cdlod",
    }

    /// Which patches are left out of a frame: the setting `culling`. Every mode but `None` culls to
    /// the frustum.
    #[non_exhaustive]
    Culling {
        /// Nothing is left out.
        None = "none",
        /// Only patches outside the view frustum are left out.
        Frustum = "frustum",
        /// Occlusion culling on the CPU, against the horizon that nearer terrain makes.
        Horizon = "horizon",
        /// The GPU's occlusion queries, whose answers come some frames late.
        Queries = "queries",
        /// Occlusion culling on the GPU, against a hierarchical Z-buffer. It needs compute shaders.
        Hzb = "hzb",
        /// Occlusion culling on the CPU, against hierarchical occlusion maps.
        Hom = "hom",
        /// Baked potentially visible sets. Only the command and the page load a bake.
        Pvs = "pvs",
    }

    /// Which processor chooses the patches: the setting `selection`.
    #[non_exhaustive]
    Selection {
        /// The CPU walks the quadtree.
        Cpu = "cpu",
        /// A compute shader walks it. This needs `lod=gpu-terrain`, a resident terrain, and
        /// `culling=none`, `frustum` or `hzb`.
        Gpu = "gpu",
    }

    /// How heights reach the vertex shader: the setting `transport`.
    #[non_exhaustive]
    Transport {
        /// Each patch's heights are in a second vertex buffer.
        MultiStream = "multi-stream",
        /// The vertex shader reads them from a texture.
        VertexTexture = "vertex-texture",
    }

    /// How the gaps between patches of different detail are closed: the setting `cracks`.
    #[non_exhaustive]
    Cracks {
        /// The gaps are left open.
        None = "none",
        /// A skirt hangs from the sides of each patch.
        Skirts = "skirts",
        /// Skirts that are no larger than the gaps need.
        SkirtsOptimized = "skirts-optimized",
        /// A patch's border skips the vertices that its coarser neighbour lacks. This needs
        /// `lod=geomipmap`.
        IndexUpdate = "index-update",
    }

    /// The style of shading: the setting `look`.
    #[non_exhaustive]
    Look {
        /// A landscape, with ground cover, shadows, sky and weather.
        Natural = "natural",
        /// The cheapest shading, for measurements.
        Plain = "plain",
        /// Grey shaded relief.
        Hillshade = "hillshade",
        /// Colours that stand for heights.
        Elevation = "elevation",
        /// Colours that stand for steepness.
        Slope = "slope",
        /// Contour lines.
        Contour = "contour",
    }

    /// What covers the ground in the natural look: the setting `palette`.
    #[non_exhaustive]
    Palette {
        /// The palette that suits the preset which the setting `terrain` names.
        Auto = "auto",
        /// Vegetation, rock and snow.
        Alpine = "alpine",
        /// Sand and bare rock.
        Desert = "desert",
    }

    /// Whether a terrain is read as the view needs it, or is resident in memory: the setting
    /// `stream`.
    #[non_exhaustive]
    StreamMode {
        /// It streams if it can, and is too large for its memory budget or slow to download.
        Auto = "auto",
        /// It always streams.
        On = "on",
        /// It is always resident.
        Off = "off",
    }
}

choices! {
    /// Whether ROAM carries its mesh from frame to frame, or starts each from the base.
    RoamQueues { SplitMerge = "split-merge", SplitOnly = "split-only" }

    /// Which objects are left out of a frame. Every mode but `None` culls to the frustum.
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

    /// How indices form triangles.
    Primitive { List = "list", Strip = "strip" }

    /// How the page's camera is steered.
    Steering { Fly = "fly", Orbit = "orbit", Walk = "walk" }

    /// Whether the page may draw fewer pixels while the camera moves.
    Resolution { Auto = "auto", Full = "full" }

    /// The hidden-surface method, which decides what is seen at each pixel.
    SurfaceMethod {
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

    /// Whether the normal map is read at every pixel, or only at the vertices.
    Lighting { Pixel = "pixel", Vertex = "vertex" }

    /// What the terrain's colour shows in place of its height and slope.
    Tint { None = "none", Level = "level", Morph = "morph", Skirts = "skirts" }

    /// How a picture's colours stand for heights.
    HeightEncoding { Auto = "auto", Gray = "gray", TerrainRgb = "terrain-rgb", Terrarium = "terrarium", Gsi = "gsi" }

    /// A method of synthesising terrain, named by its value of `terrain`.
    SynthesisMethod {
        Fault = "synth:fault",
        Circles = "synth:circles",
        Midpoint = "synth:midpoint",
        Particles = "synth:particles",
        Fbm = "synth:fbm",
        Multifractal = "synth:multifractal",
    }

    /// Musgrave's kinds of multifractal, in which roughness varies across the terrain.
    MultifractalKind { Hetero = "hetero", Hybrid = "hybrid", Ridged = "ridged" }
}

impl LodAlgorithm {
    /// Returns whether there are gaps between its patches, which `cracks` then has to close.
    #[doc(hidden)]
    pub fn leaves_gaps(self) -> bool {
        matches!(self, Self::Geomipmap | Self::GpuTerrain | Self::Chunked)
    }
}
