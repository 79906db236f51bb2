//! The named values that settings choose among, each with the card that the page shows for it.

use super::codec::{Named, ValueCard};

/// Defines enums whose variants are written `Variant = "spelling", "Name" by "inventor" see
/// "page#anchor";`, where `by` and `see` may be left out. A variant's doc comment is its card's text.
macro_rules! choices {
    ($(
        $(#[$attribute:meta])*
        $name:ident {$(
            $(#[doc = $doc:literal])+
            $variant:ident = $text:literal, $label:literal $(by $credit:literal)? $(see $manual:literal)?;
        )+}
    )+) => {$(
        $(#[$attribute])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum $name { $($(#[doc = $doc])+ $variant),+ }

        impl Named for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];
            const CARDS: &'static [ValueCard] = &[$(ValueCard {
                value: $text,
                name: $label,
                text: concat!($($doc),+).trim_ascii(),
                credit: concat!($($credit)?),
                manual: concat!($($manual)?),
            }),+];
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
        /// Draws every sample, however far away. The surface is exact, which makes it the reference
        /// for the others, but it takes the most triangles by far and cannot stream.
        BruteForce = "brute-force", "Brute force" see "algorithms#brute-force";
        /// Cuts the terrain into tiles of one size, and gives each the coarsest grid whose error
        /// does not show. It is the simplest way to bound the error. Tiles multiply as the terrain
        /// grows, so it cannot stream.
        Geomipmap = "geomipmap", "Geomipmapping" by "Willem de Boer, 2000"
            see "algorithms#geomipmap";
        /// Splits a quadtree where the error would show, and draws every node with the same grid.
        /// That takes few draw calls and little CPU. A regular grid spends more triangles than a
        /// fitted mesh.
        GpuTerrain = "gpu-terrain", "Quadtree grids" by "Harald Vistnes, 2006"
            see "algorithms#gpu-terrain";
        /// Keeps one mesh of right triangles, which it splits and merges as the view changes. It
        /// needs very few triangles, and can hold a fixed budget. The CPU works on every change,
        /// and it cannot stream.
        Roam = "roam", "ROAM" by "Mark Duchaineau and others, 1997" see "algorithms#roam";
        /// Builds one mesh of triangle fans over a quadtree whose neighbours differ by a level at
        /// most. The mesh is small and has no cracks. The CPU rebuilds and sends all of it in every
        /// frame, and it cannot stream.
        Rottger = "rottger", "Röttger's quadtree" by "Stefan Röttger and others, 1998"
            see "algorithms#rottger";
        /// Simplifies a mesh for every quadtree node in advance, so a frame only picks among them.
        /// That buys few triangles and little CPU, at the cost of preparation and memory.
        Chunked = "chunked", "Chunked LOD" by "Thatcher Ulrich, 2002" see "algorithms#chunked";
        /// Centres nested rings of regular grids on the camera, each twice as coarse as the last.
        /// The cost is the same over any terrain. It never looks at the heights, so plains get too
        /// many triangles and the error is no bound.
        Clipmap = "clipmap", "Geometry clipmaps" by "Frank Losasso and Hugues Hoppe, 2004"
            see "algorithms#clipmap";
        /// Picks quadtree levels by distance alone, and slides each vertex toward the next level.
        /// Detail changes smoothly and needs no skirts. It spends triangles on flat ground, and the
        /// error is no bound.
        Cdlod = "cdlod", "CDLOD" by "Filip Strugar, 2009" see "algorithms#cdlod";
        /// Fits a mesh of right triangles to each quadtree node, and refines it in small steps as
        /// the view needs. It has nearly as few triangles as ROAM, in a few draw calls, with nothing
        /// to prepare. It keeps the error bound, and streams.
        RtinLadder = "rtin-ladder", "RTIN ladder" see "algorithms#rtin-ladder";
    }

    /// Which patches are left out of a frame: the setting `culling`. Every mode but `None` culls to
    /// the frustum.
    #[non_exhaustive]
    Culling {
        /// Sends every patch to the GPU, even those behind the camera. It costs no tests, and is
        /// the baseline against which the other modes save.
        None = "none", "None" see "culling";
        /// Leaves out the patches that are outside the camera's view. The test is nearly free and
        /// removes most of the terrain, but ground behind a ridge is still drawn.
        Frustum = "frustum", "Frustum" see "culling";
        /// Goes from near to far, keeping the skyline so far, and leaves out ground that lies below
        /// it. In a valley that saves most of the triangles, for a little CPU time. From high
        /// above, little is hidden and little is saved.
        Horizon = "horizon", "Horizon" by "Glenn Fiedler, 2004" see "culling#horizon";
        /// Asks the GPU whether any pixel of each patch's box would show. Anything can hide
        /// anything, with little CPU work. The answers come some frames late, so ground can pop in
        /// while the camera moves.
        Queries = "queries", "Occlusion queries" see "culling#queries";
        /// Draws what showed in the last frame, shrinks its depth into a pyramid (a hierarchical
        /// Z-buffer), and tests the rest against that on the GPU. It is exact from any viewpoint.
        /// It costs a second pass, and needs compute shaders.
        Hzb = "hzb", "Depth pyramid" by "Ned Greene, Michael Kass and Gavin Miller, 1993"
            see "culling#hzb";
        /// Draws simple occluders into a small image on the CPU, and tests each patch against a
        /// pyramid of that image. It needs no answer from the GPU, but takes more CPU time than the
        /// horizon.
        Hom = "hom", "Occlusion maps" by "Hansong Zhang and others, 1997" see "culling#hom";
        /// Works out beforehand what can be seen from each cell of space (its potentially visible
        /// set), so a frame only looks that up. The bake is slow, covers only the air near the
        /// ground, and hides less than a test from the eye itself. Only the command and the page
        /// load a bake.
        Pvs = "pvs", "Baked visibility" by "Shaun Nirenstein and others, 2002" see "pvs";
    }

    /// Which processor chooses the patches: the setting `selection`.
    #[non_exhaustive]
    Selection {
        /// The CPU walks the quadtree.
        Cpu = "cpu", "On the CPU";
        /// A compute shader walks it. This needs `lod=gpu-terrain`, a resident terrain, and
        /// `culling=none`, `frustum` or `hzb`.
        Gpu = "gpu", "On the GPU" see "culling#selection-on-the-gpu";
    }

    /// How heights reach the vertex shader: the setting `transport`.
    #[non_exhaustive]
    Transport {
        /// Gives each patch its own buffer of heights, beside a grid that all patches share. It
        /// runs on any GPU and reads no texture for a vertex. Each patch needs its own draw call,
        /// and an upload when it first appears.
        MultiStream = "multi-stream", "Vertex buffers" see "page#transport";
        /// Keeps the heights in a texture, which the vertex shader reads. Patches of one shape then
        /// share a draw call, and no heights are sent as the camera moves. It costs texture reads
        /// for every vertex, and GPU memory for ground that is out of view.
        VertexTexture = "vertex-texture", "Vertex texture" see "page#transport";
    }

    /// How the gaps between patches of different detail are closed: the setting `cracks`.
    #[non_exhaustive]
    Cracks {
        /// The gaps are left open.
        None = "none", "Left open";
        /// A skirt hangs from the sides of each patch.
        Skirts = "skirts", "Skirts";
        /// Skirts that are no larger than the gaps need.
        SkirtsOptimized = "skirts-optimized", "Minimal skirts";
        /// A patch's border skips the vertices that its coarser neighbour lacks. This needs
        /// `lod=geomipmap`.
        IndexUpdate = "index-update", "Stitched edges";
    }

    /// The style of shading: the setting `look`.
    #[non_exhaustive]
    Look {
        /// A landscape, with ground cover, shadows, sky and weather.
        Natural = "natural", "Landscape" see "looks#the-natural-look";
        /// The cheapest shading, for measurements.
        Plain = "plain", "Plain";
        /// Grey shaded relief.
        Hillshade = "hillshade", "Hillshade";
        /// Colours that stand for heights.
        Elevation = "elevation", "Elevation";
        /// Colours that stand for steepness.
        Slope = "slope", "Slope";
        /// Contour lines.
        Contour = "contour", "Contours";
        /// Colours that stand for heights, with cast shadows, and level sea as water.
        Relief = "relief", "Tinted relief";
    }

    /// What covers the ground in the natural look: the setting `palette`.
    #[non_exhaustive]
    Palette {
        /// The palette that suits the preset, or the body whose ellipsoid the file has.
        Auto = "auto", "Automatic";
        /// Vegetation, rock and snow.
        Alpine = "alpine", "Alpine";
        /// Sand and bare rock.
        Desert = "desert", "Desert";
        /// Grey dust under a black sky, with no air.
        Moon = "moon", "Moon";
        /// Red dust under a dusty sky.
        Mars = "mars", "Mars";
    }

    /// Whether a terrain is read as the view needs it, or is resident in memory: the setting
    /// `stream`.
    #[non_exhaustive]
    StreamMode {
        /// It streams if it can, and is too large for its memory budget or slow to download.
        Auto = "auto", "Automatic";
        /// It always streams.
        On = "on", "Always";
        /// It is always resident.
        Off = "off", "Never";
    }
}

choices! {
    /// Whether ROAM carries its mesh from frame to frame, or starts each from the base.
    RoamQueues {
        /// Keeps the mesh from frame to frame.
        SplitMerge = "split-merge", "Split and merge";
        /// Builds the mesh from its base in every frame.
        SplitOnly = "split-only", "Split only";
    }

    /// Which objects are left out of a frame. Every mode but `None` culls to the frustum.
    ObjectCulling {
        /// Places and draws every object in every frame.
        None = "none", "None" see "objects#culling";
        /// Leaves out the objects that are outside the camera's view. Those behind a hill or a wall
        /// are still drawn.
        Frustum = "frustum", "Frustum" see "objects#culling";
        /// Walks a 3D grid outward from the eye, and skips whatever lies behind solid cells. Hidden
        /// movers are not even moved until they could come into sight. It costs CPU time and the
        /// grid's memory.
        Grid = "grid", "Occlusion grid" by "Harlen Batagelo, 2002" see "objects#the-grid";
        /// Walks the same grid, but only whole columns hide anything. That is quicker and suits a
        /// town, but hides less.
        Grid2d = "grid-2d", "Column grid" see "objects#the-grid";
        /// Tests each object against the skyline that the terrain's horizon culling has built. It
        /// is cheap, but objects do not hide each other.
        Horizon = "horizon", "Horizon" see "objects#culling";
        /// Tests each object on the GPU, against the terrain's depth pyramid. The CPU still places
        /// every mover.
        Hzb = "hzb", "Depth pyramid" see "objects#culling";
    }

    /// What is shown of the culling of objects.
    ObjectView {
        /// The picture is left as it is.
        None = "none", "Nothing";
        /// The cells of the occlusion grid are drawn.
        Cells = "cells", "Grid cells";
        /// The boxes that stand in for hidden movers are drawn.
        Volumes = "volumes", "Movers' volumes";
        /// The objects that were left out are drawn.
        Culled = "culled", "Culled objects";
    }

    /// How indices form triangles.
    Primitive {
        /// Each triangle has three indices.
        List = "list", "Triangle lists";
        /// Each index after the second adds a triangle.
        Strip = "strip", "Triangle strips";
    }

    /// Where the camera is while `cam` is unset.
    DefaultView {
        /// The camera flies a tour over the terrain.
        Flight = "flight", "Flight";
        /// The camera stands still, with north up and all of the terrain in view.
        Overview = "overview", "Overview";
    }

    /// How the page's camera is steered.
    Steering {
        /// The camera moves freely.
        Fly = "fly", "Fly";
        /// The camera circles a point on the ground.
        Orbit = "orbit", "Orbit";
        /// The camera stays at eye height.
        Walk = "walk", "Walk";
    }

    /// Whether the page may draw fewer pixels while the camera moves.
    Resolution {
        /// Fewer pixels are drawn while the camera moves, if frames are slow.
        Auto = "auto", "Lower when slow";
        /// Every pixel is always drawn.
        Full = "full", "Always full";
    }

    /// The hidden-surface method, which decides what is seen at each pixel.
    SurfaceMethod {
        /// The graphics card's own depth buffer decides. The other methods run on the CPU, where
        /// their work can be shown step by step.
        Gpu = "gpu", "GPU" see "surfaces";
        /// Each pixel remembers the nearest depth so far. Polygons can come in any order, at the
        /// cost of a depth for every pixel. Glass comes out opaque.
        ZBuffer = "z-buffer", "Z-buffer" by "Edwin Catmull; Wolfgang Straßer, 1974" see "surfaces";
        /// Each pixel keeps a list of the fragments that cover it. That blends glass and smooths
        /// edges, at the cost of much memory.
        ABuffer = "a-buffer", "A-buffer" by "Loren Carpenter, 1984" see "surfaces";
        /// Goes down the picture a row at a time, and decides once for each span between edges. It
        /// needs little memory, but must keep the edges sorted.
        ScanLine = "scan-line", "Scan line" by "Wylie and others; Bouknight; Watkins, 1967 to 1970"
            see "surfaces";
        /// Sorts the polygons and paints from far to near. It needs no depth buffer, but polygons
        /// that overlap in a cycle or pierce each other must be cut.
        Painter = "painter", "Painter's algorithm" by "Newell, Newell and Sancha, 1972"
            see "surfaces";
        /// Divides space by the polygons' planes, and paints the far side of each first. The tree
        /// gives a right order from any viewpoint, but building it cuts many polygons.
        Bsp = "bsp", "BSP tree" by "Fuchs, Kedem and Naylor, 1980" see "surfaces";
        /// Visits cubes of space from near to far, and skips those whose pixels are taken. Hidden
        /// parts cost little, but the tree must be built first.
        Octree = "octree", "Octree" by "Meagher; Doctor and Torborg" see "surfaces";
        /// Quarters the picture until each square is simple. Large plain areas are settled at once,
        /// while edges are followed down to single pixels.
        Warnock = "warnock", "Warnock's algorithm" by "John Warnock, 1969" see "surfaces";
        /// Clips all polygons to the outline of the nearest. The result is the exact visible pieces
        /// at any resolution, but clipping is slow in a crowded scene.
        WeilerAtherton = "weiler-atherton", "Weiler–Atherton" by "Kevin Weiler and Peter Atherton, 1977"
            see "surfaces";
        /// Sends a ray through each pixel and takes the first thing that it hits. Its time follows
        /// the number of pixels far more than that of polygons.
        RayCast = "ray-cast", "Ray casting" by "Arthur Appel, 1968" see "surfaces";
    }

    /// Whether the normal map is read at every pixel, or only at the vertices.
    Lighting {
        /// The normal map is read at every pixel.
        Pixel = "pixel", "Per pixel";
        /// The normal map is read at the vertices only.
        Vertex = "vertex", "Per vertex";
    }

    /// What the terrain's colour shows in place of its height and slope.
    Tint {
        /// The terrain has its look's colours.
        None = "none", "Nothing";
        /// Each level of detail has its own colour.
        Level = "level", "Level of detail";
        /// The colour shows how far a vertex has slid to the next level.
        Morph = "morph", "Morph factor";
        /// Skirts are highlighted.
        Skirts = "skirts", "Skirts";
    }

    /// How a picture's colours stand for heights.
    HeightEncoding {
        /// The encoding is judged from the picture.
        Auto = "auto", "Automatic";
        /// Lighter is higher.
        Gray = "gray", "Grey levels";
        /// Mapbox's encoding, in steps of 0.1 m.
        TerrainRgb = "terrain-rgb", "Terrain-RGB";
        /// Mapzen's encoding, in steps of 1/256 m.
        Terrarium = "terrarium", "Terrarium";
        /// The encoding of Japan's Geospatial Information Authority, in steps of 0.01 m.
        Gsi = "gsi", "GSI";
    }

    /// A method of synthesising terrain, named by its value of `terrain`.
    SynthesisMethod {
        /// Random straight faults lift one side and lower the other.
        Fault = "synth:fault", "Faults";
        /// Round hills and hollows are added up.
        Circles = "synth:circles", "Circles";
        /// Squares are halved, and each new point is moved at random.
        Midpoint = "synth:midpoint", "Midpoint displacement";
        /// Particles fall from wandering vents and roll downhill.
        Particles = "synth:particles", "Particle deposition";
        /// Layers of ever finer noise are added up.
        Fbm = "synth:fbm", "Fractal noise";
        /// Layers of noise whose roughness varies from place to place.
        Multifractal = "synth:multifractal", "Multifractal";
    }

    /// A value of `scene` that names no file.
    BuiltInScene {
        /// The heights that `terrain` names.
        Terrain = "terrain", "Terrain";
        /// A cloud of still and moving spheres that hide each other.
        Spheres = "spheres", "Spheres";
        /// Streets of buildings, with cars.
        Town = "town", "Town";
        /// 36 furnished rooms, nearly all hidden from anywhere inside.
        Rooms = "rooms", "Rooms";
        /// Each lies over the next, so no order of whole polygons is right.
        Cycle = "cycle", "Three planks";
        /// Solids that meet along lines that are no polygon's edge.
        Pierce = "pierce", "Piercing solids";
        /// Panes before, behind and through each other.
        Glass = "glass", "Glass";
    }

    /// Musgrave's kinds of multifractal, in which roughness varies across the terrain.
    MultifractalKind {
        /// The ground is rougher the higher it is.
        Hetero = "hetero", "Rough heights";
        /// The ground is rough outside the valleys.
        Hybrid = "hybrid", "Smooth valleys";
        /// The ground is roughest along sharp crests.
        Ridged = "ridged", "Sharp crests";
    }
}

impl LodAlgorithm {
    /// Returns whether there are gaps between its patches, which `cracks` then has to close.
    #[doc(hidden)]
    pub fn leaves_gaps(self) -> bool {
        matches!(self, Self::Geomipmap | Self::GpuTerrain | Self::Chunked | Self::RtinLadder)
    }
}
