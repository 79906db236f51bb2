// The constants whose values come from Rust. `render/shaders/constants.rs` has the values.
//
// They are declared here so that shaders can import them. When a shader module is created, each
// declaration that it uses is replaced by a `const` with the value. So they can size arrays, and
// code under a switch that is off is compiled away.

// Switches, which differ from one pipeline to the next. `ShaderSwitch` in Rust describes each.
override BLEND_EDGES: bool;
override MORPH: bool;
override MORPH_BY_VERTEX: bool;
override MORPH_BY_WEDGIE: bool;
override RAGGED: bool;
override WIREFRAME: bool;
override VERTEX_LIGHTING: bool;
override TINT_LEVEL: bool;
override TINT_MORPH: bool;
override TINT_SKIRTS: bool;
override VOIDS: bool;
override DRAPED: bool;
override MIXED_MATERIALS: bool;
override ELEVATION: bool;
override SLOPE: bool;
override CONTOUR: bool;
override RELIEF: bool;
override DESERT: bool;
override MOON: bool;
override MARS: bool;
override SEA: bool;
override SMALL_BAND: bool;
override FINE_BAND: bool;
override COARSE_DERIVATIVES: bool;
override WATER: bool;
override FOG: bool;
override CLOUDS: bool;
override ABOVE_CLOUDS: bool;
override NIGHT: bool;

// The distance of the camera's own near plane.
override NEAR_M: f32;
// The factor by which a wedgie's footprint is widened.
override WEDGIE_WIDER: f32;

// Flags in the second word of a captured hit, and in an object's id.
override HIT_SKIRT: u32;
override HIT_BACK_FACE: u32;
override HIT_OBJECT: u32;
override OBJECT_UNSHADOWED: u32;

// The layout and encoding of the terrain's textures.
override VOID_MASK_WIDTH: u32;
override HEIGHT_TILE_LEVEL: u32;
override DIRECTORY_SIDE: u32;
override ATLAS_VOID_ROWS: u32;
override NORMAL_ZERO: f32;
override NORMAL_SCALE: f32;
override NORMAL_MIP_BIAS: f32;

// The sizes that culling and selection on the GPU work with.
override MAX_PYRAMID_LEVELS: u32;
override HISTORY_BITS: u32;
override WORKGROUP_SIZE: u32;
override WORKGROUPS_ACROSS: u32;
override SELECT_BATCHES: u32;

// The detail noise. `BAND_n` is one over the period of band n, in metres.
override NOISE_SIDE: u32;
override NOISE_FEATURES: u32;
override NOISE_BANDS: u32;
override BAND_0: f32;
override BAND_1: f32;
override BAND_2: f32;
override BAND_3: f32;
override BAND_4: f32;
override BAND_5: f32;

// The layout of the shadow and AO map.
override SHADOW_TILE_SIDE: u32;
override SHADOW_TILES_ACROSS: u32;
override SHADOW_REACH: f32;

// The rest of the looks. `POLE_Y` and `POLE_Z` give the direction of the celestial pole.
override LEGEND_STOPS: u32;
override WALL_VERTICES: u32;
override SKY_RISE: f32;
override POLE_Y: f32;
override POLE_Z: f32;
