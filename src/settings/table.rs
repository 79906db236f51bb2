//! The one table of settings. Each row has a line of help, a key, its type, its default, its text
//! form and the group of controls that it belongs to in the page.

use super::SettingsError;
use super::choices::*;
use super::codec::{
    FreeText, IntegerRange, Named, NumberRange, OneOf, Optional, Switch, ValueCodec, choice,
};
use super::description::{SettingDescription, SettingGroup, applies_to};
use super::values::*;
use std::sync::LazyLock;

/// The part of a row of the table that does not depend on the type of its value.
struct TableRow {
    key: &'static str,
    group: SettingGroup,
    default: &'static str,
    help: &'static str,
}

// The next three functions are not inlined, since a copy for each row would swell the wasm modules.

/// Parses the value of `key`, or returns an error that lists the valid values.
#[inline(never)]
fn read<T>(key: &'static str, codec: &dyn ValueCodec<T>, text: &str) -> Result<T, SettingsError> {
    let bad_value =
        || SettingsError::BadValue { key, value: text.into(), expected: codec.expected() };
    codec.read(text).ok_or_else(bad_value)
}

#[inline(never)]
fn write<T>(codec: &dyn ValueCodec<T>, value: &T) -> String {
    codec.write(value)
}

#[inline(never)]
fn describe_row<T>(row: TableRow, codec: &dyn ValueCodec<T>) -> SettingDescription {
    SettingDescription {
        key: row.key,
        group: row.group,
        default: row.default,
        help: row.help.trim_ascii(),
        control: codec.control(),
        expected: codec.expected(),
        applies_to: applies_to(row.key, row.group).iter().map(|method| method.name()).collect(),
        typescript: codec.typescript(),
    }
}

/// Defines [`Settings`], with a field for each row, and the methods that visit every field.
macro_rules! settings {
    ($(#[doc = $help:literal] $key:ident: $type:ty = $default:literal, $codec:expr, $group:ident;)+) => {
        /// A value for every key.
        #[derive(Debug, Clone, PartialEq)]
        pub struct Settings { $(#[doc = $help] pub $key: $type),+ }

        /// The table's defaults, which are parsed on first use.
        static DEFAULTS: LazyLock<Settings> = LazyLock::new(|| Settings {
            $($key: read(stringify!($key), &$codec, $default).expect("the table's defaults are valid")),+
        });

        impl Settings {
            /// Every key, in the table's order.
            pub const KEYS: &[&str] = &[$(stringify!($key)),+];

            /// The group of each of [`Self::KEYS`].
            const GROUPS: &[SettingGroup] = &[$(SettingGroup::$group),+];

            /// Changes one key; the empty text restores its default. [`Self::check`] says whether
            /// the result is a combination that can work.
            pub fn set(&mut self, key: &str, value: &str) -> Result<(), SettingsError> {
                let value = value.trim();
                match key.trim() {
                    $(stringify!($key) => {
                        let text = if value.is_empty() { $default } else { value };
                        self.$key = read(stringify!($key), &$codec, text)?;
                    })+
                    _ => return Err(SettingsError::UnknownKey(key.into())),
                }
                Ok(())
            }

            /// Returns a key's value as text, which is empty where it is unset, or `None` if there
            /// is no such key.
            pub fn get(&self, key: &str) -> Option<String> {
                match key {
                    $(stringify!($key) => Some(write(&$codec, &self.$key)),)+
                    _ => None,
                }
            }

            /// Returns the keys whose values differ in `other`, in the table's order.
            pub fn changed_keys(&self, other: &Self) -> impl Iterator<Item = &'static str> + use<> {
                let changed = [$(self.$key != other.$key),+];
                Self::KEYS.iter().zip(changed).filter_map(|(&key, changed)| changed.then_some(key))
            }

            /// Returns a description of every row of the table.
            pub fn describe() -> Vec<SettingDescription> {
                vec![$(describe_row::<$type>(
                    TableRow {
                        key: stringify!($key),
                        group: SettingGroup::$group,
                        default: $default,
                        help: $help,
                    },
                    &$codec,
                )),+]
            }
        }
    };
}

impl Default for Settings {
    fn default() -> Self {
        DEFAULTS.clone()
    }
}

impl Settings {
    /// Returns every key with its value as text, which is empty where it is unset.
    pub fn pairs(&self) -> Vec<(&'static str, String)> {
        Self::KEYS.iter().map(|&key| (key, self.get(key).unwrap_or_default())).collect()
    }

    /// Returns the group that a key belongs to, or `None` if there is no such key.
    pub fn group_of(key: &str) -> Option<SettingGroup> {
        let index = Self::KEYS.iter().position(|&known| known == key)?;
        Some(Self::GROUPS[index])
    }
}

settings! {
    /// How the level of detail is chosen.
    lod: LodAlgorithm = "gpu-terrain", choice::<LodAlgorithm>(), Main;
    /// Which patches are left out. The picture is the same under every mode.
    culling: Culling = "horizon", choice::<Culling>(), Main;
    /// How heights reach the GPU: in a second vertex buffer, or in a texture.
    transport: Transport = "vertex-texture", choice::<Transport>(), Main;

    /// What to draw: the terrain, or a scene of polygons in its place.
    scene: String = "terrain", SceneText, Terrain;
    /// The heights to draw.
    terrain: String = "san-gabriel", FreeText("san-gabriel, los-angeles, grand-canyon, synth:METHOD, a URL or a path"), Terrain;
    /// Keeps a rectangle of the terrain's samples.
    crop: Option<Crop> = "", Optional(CropText), Terrain;
    /// Multiplies every height.
    exaggeration: f64 = "1", NumberRange(0.01, 1000.0), Terrain;
    /// Columns and rows of a synthetic terrain (1025 if unset), of map tiles (8193), or of a raw file that is not square.
    samples: Option<[u32; 2]> = "", Optional(SamplesText), Terrain;
    /// Invents ground 16 times finer than the data, through the real samples.
    detail: bool = "off", Switch, Terrain;

    /// Reads only what the view needs. On auto, a terrain streams if it can and is too large for memory.
    stream: StreamMode = "auto", choice::<StreamMode>(), Streaming;
    /// Megabytes for the caches of a streamed terrain, on the CPU and the GPU together.
    memory: u32 = "256", IntegerRange(32, 4096), Streaming;
    /// Keeps the heights as a compressed pyramid, none further than this many metres from the file's.
    compress: Option<f64> = "", Optional(NumberRange(0.001, 1000.0)), Streaming;

    /// With a {z}/{x}/{y} address: the longitude and latitude of the terrain's middle.
    center: [f64; 2] = "7.66,45.98", LonLatText, Tiles;
    /// With a {z}/{x}/{y} address: the zoom of the finest tiles to use.
    zoom: u32 = "12", IntegerRange(0, 22), Tiles;
    /// With a {z}/{x}/{y} address: the credit that the tiles' makers ask for.
    attribution: Option<String> = "", Optional(FreeText("any text")), Tiles;

    /// Metres between samples on the ground, in place of what the file says.
    cell: Option<[f64; 2]> = "", Optional(CellText), File;
    /// Metres in one stored unit of height, in place of what the file says.
    z_scale: Option<f64> = "", Optional(NumberRange(-1e6, 1e6)), File;
    /// Metres added to each height after scaling, in place of what the file says.
    z_offset: Option<f64> = "", Optional(NumberRange(-1e7, 1e7)), File;
    /// The stored value that marks a missing sample, in place of what the file says.
    nodata: Option<NoData> = "", Optional(NoDataText), File;
    /// The lowest and the highest true height in metres: samples outside are missing.
    valid: Option<[f64; 2]> = "", Optional(HeightRangeText), File;
    /// The x, y and height columns of a table, or the height's field, variable or point class.
    columns: Option<String> = "", Optional(FreeText("X,Y,HEIGHT or HEIGHT, as names or numbers from 1")), File;
    /// How a picture's colours stand for heights.
    encoding: HeightEncoding = "auto", choice::<HeightEncoding>(), File;
    /// Smooths the terraces of coarsely stored heights, moving none by more than half a step.
    smooth: bool = "off", Switch, File;
    /// A picture to lay over the terrain as its colour map.
    drape: Option<String> = "", Optional(FreeText("a PNG, JPEG or TIFF picture")), File;

    /// Picks one landscape among all that the method can make.
    seed: u32 = "1", IntegerRange(0, u32::MAX), Synthesis;
    /// Metres from the lowest ground to the highest; for noise, over a wide area.
    relief: f64 = "2000", NumberRange(0.0, 1e5), Synthesis;
    /// How many faults cut the terrain.
    faults: u32 = "6000", IntegerRange(1, 20000), Synthesis;
    /// How far each fault's cliff is worn down, from not at all to a gentle slope.
    erosion: f64 = "0.8", NumberRange(0.0, 0.99), Synthesis;
    /// How many round hills and hollows are added.
    circles: u32 = "30000", IntegerRange(1, 200000), Synthesis;
    /// The largest circle's radius, as a share of the terrain's side.
    radius: f64 = "0.2", NumberRange(0.001, 0.5), Synthesis;
    /// How many particles fall, in thousands.
    particles: u32 = "2000", IntegerRange(1, 10000), Synthesis;
    /// How many wandering places the particles fall from.
    vents: u32 = "30", IntegerRange(1, 1000), Synthesis;
    /// The Hurst exponent: how fast detail fades as it gets finer. Less is rougher.
    hurst: f64 = "1", NumberRange(0.0, 2.0), Synthesis;
    /// Metres across the largest landforms.
    wavelength: f64 = "10000", NumberRange(1.0, 1e7), Synthesis;
    /// How many layers of ever finer noise are added. Those finer than a cell are left out.
    octaves: u32 = "10", IntegerRange(1, 16), Synthesis;
    /// How many times finer each layer of noise is than the last.
    lacunarity: f64 = "2", NumberRange(1.1, 4.0), Synthesis;
    /// Where the ground is rough: high up (hetero), outside valleys (hybrid), or on sharp crests (ridged).
    multifractal: MultifractalKind = "ridged", choice::<MultifractalKind>(), Synthesis;

    /// Stands the camera still here. Unset, it follows the terrain's flight.
    cam: Option<Pose> = "", Optional(PoseText), Camera;
    /// How the page's camera is steered: flying, circling the ground, or walking on it.
    camera: Steering = "fly", choice::<Steering>(), Camera;
    /// On auto, a slow page draws fewer pixels while the camera moves. Measurements never do.
    resolution: Resolution = "auto", choice::<Resolution>(), Camera;
    /// Seconds into the flight, and into the movers' motion.
    time: f64 = "0", NumberRange(0.0, 1e6), Camera;
    /// Vertical field of view in degrees.
    fov: f64 = "60", NumberRange(1.0, 170.0), Camera;
    /// The picture's size in pixels. Unset, the page fills its element and commands use 1024x768.
    size: Option<[u32; 2]> = "", Optional(SizeText(16384)), Camera;

    /// The furthest that the drawn surface may lie from the true one, in pixels.
    error: f64 = "2", NumberRange(0.0, 1000.0), Detail;
    /// How the gaps between patches of different detail are closed.
    cracks: Cracks = "skirts-optimized", choice::<Cracks>(), Detail;
    /// Slides vertices from one level to the next, so that nothing pops.
    morph: bool = "on", Switch, Detail;
    /// Vertices along the side of a tile.
    tile: u32 = "33", OneOf(&[17, 33, 65, 129]), Detail;
    /// With lod=roam: keeps the mesh from frame to frame, or splits it anew in each.
    roam_queues: RoamQueues = "split-merge", choice::<RoamQueues>(), Detail;
    /// With lod=roam: the most triangles in the mesh. When it is reached, error is no bound.
    triangle_budget: Option<u32> = "", Optional(IntegerRange(2, 1 << 21)), Detail;
    /// With lod=roam: milliseconds after which a frame leaves its splits and merges to the next.
    time_budget: Option<f64> = "", Optional(NumberRange(0.0, 1000.0)), Detail;
    /// With lod=clipmap: vertices along a ring. Unset, it follows error.
    clipmap_size: Option<u32> = "", Optional(OneOf(&[15, 31, 63, 127, 255, 511, 1023])), Detail;

    /// Where patches are chosen. On the GPU, the CPU's work no longer depends on the terrain.
    selection: Selection = "cpu", choice::<Selection>(), Culling;
    /// How closely the occluders of horizon and hom follow the terrain, in pixels. Less culls more and costs more.
    horizon_error: f64 = "5", NumberRange(0.0, 1000.0), Culling;
    /// The file from ridgeline pvs that culling=pvs looks up. Unset, the one that comes with the scene.
    pvs: Option<String> = "", Optional(FreeText("a URL or a path")), Culling;
    /// Vertices along the side of the smallest quadtree node that culling looks at.
    leaf: u32 = "2", OneOf(&[2, 3, 5, 9, 17, 33, 65, 129]), Culling;

    /// How many trees, rocks and buildings stand on the terrain; or how many still spheres there are.
    objects: u32 = "0", IntegerRange(0, 500_000), Objects;
    /// How many vehicles and aircraft move over it; or how many cars or spheres move in their scenes.
    movers: u32 = "0", IntegerRange(0, 200_000), Objects;
    /// Which objects are left out. The picture is the same under every mode.
    object_culling: ObjectCulling = "grid", choice::<ObjectCulling>(), Objects;
    /// Cells along the longer side of the objects' grid. Fewer are used if its lists would pass 200 MB.
    grid_cells: u32 = "192", IntegerRange(4, 1024), Objects;
    /// Shows the grid's cells, the hidden movers' volumes, or the culled objects. Best under freeze.
    object_view: ObjectView = "none", choice::<ObjectView>(), Objects;
    /// Lets time run on in the page while the camera stands, so that movers move.
    animate: bool = "off", Switch, Objects;
    /// Picks one arrangement of the objects, the spheres or the town.
    scene_seed: u32 = "1", IntegerRange(0, u32::MAX), Objects;

    /// What decides which surface each pixel shows: the GPU, or a classic method on the CPU.
    surface: SurfaceMethod = "gpu", choice::<SurfaceMethod>(), Surface;
    /// How much of a CPU method's work is shown. Below 1, its own structure is drawn over the picture.
    step: f64 = "1", NumberRange(0.0, 1.0), Surface;
    /// Draws the triangles that face away too, in place of culling them.
    back_faces: bool = "off", Switch, Surface;
    /// Off, later triangles cover earlier ones whatever their depth.
    depth_test: bool = "on", Switch, Surface;

    /// Indexed triangle lists or strips.
    primitive: Primitive = "list", choice::<Primitive>(), Mesh;
    /// Vertices in a row of triangles before the next row starts. Short rows suit a small vertex cache.
    row: u32 = "9", IntegerRange(2, 129), Mesh;
    /// Draws vertex-texture patches of one shape in a single instanced call.
    batching: bool = "on", Switch, Mesh;

    /// How a terrain is shaded: as a landscape, plainly for measurements, or for reading it as a map.
    look: Look = "natural", choice::<Look>(), Look;
    /// With look=natural: the time of day. The sun rises at 6 and sets at 18.
    hour: f64 = "16.5", NumberRange(0.0, 24.0), Look;
    /// With look=natural: what covers the ground. On auto, what suits the preset.
    palette: Palette = "auto", choice::<Palette>(), Look;
    /// With look=natural: the share of the sky that clouds cover.
    clouds: f64 = "0.3", NumberRange(0.0, 1.0), Look;
    /// With look=natural: how far fog fills the valleys.
    fog: f64 = "0", NumberRange(0.0, 1.0), Look;
    /// With look=natural: the elevation of the water's surface, in metres.
    water: Option<f64> = "", Optional(NumberRange(-1e7, 1e7)), Look;
    /// With look=natural: the elevation of the snow line, in metres. Unset, it follows the relief.
    snow: Option<f64> = "", Optional(NumberRange(-1e7, 1e7)), Look;
    /// With look=contour: metres between contours. Unset, it follows the relief.
    contours: Option<f64> = "", Optional(NumberRange(0.01, 1e5)), Look;
    /// Reads the normal map at every pixel, or only at the vertices.
    lighting: Lighting = "pixel", choice::<Lighting>(), Look;
    /// The gain of the Sobel normal map: more deepens the shading.
    normal_strength: f64 = "1", NumberRange(0.0, 100.0), Look;

    /// Colours each patch by its level or its morph factor, or highlights skirts.
    tint: Tint = "none", choice::<Tint>(), Inspect;
    /// Draws the edges of the triangles, less those that are hidden.
    wireframe: bool = "off", Switch, Inspect;
    /// Draws the box around each patch.
    bounds: bool = "off", Switch, Inspect;
    /// Shows what the culling mode works with: the horizon line, its buffer, the boxes found hidden, or the baked cell and its set.
    occluders: bool = "off", Switch, Inspect;
    /// Selects and culls for this camera while the picture is taken from another.
    freeze: Option<Pose> = "", Optional(PoseText), Inspect;
    /// Shows the page's overhead map of the frustum, and of what was drawn and what was left out.
    map: bool = "off", Switch, Inspect;
    /// Changes for a second picture from the same camera, right of the divider.
    compare: Option<String> = "", Optional(FreeText("key=value pairs with spaces between them")), Inspect;
    /// Where the divider of a comparison is, from 0 at the left to 1 at the right.
    divider: f64 = "0.5", NumberRange(0.0, 1.0), Inspect;
}
