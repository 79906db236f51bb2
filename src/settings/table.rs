//! The one table of settings. A row has its help; its key, type, default, text form and group; and
//! then its label in the page, with any unit and slider, and the condition under which it applies.

use super::SettingsError;
use super::choices::*;
use super::codec::{FreeText, IntegerRange, NumberRange, OneOf, Optional, Switch, choice};
use super::conditions::*;
use super::description::{SettingDescription, SettingGroup, label};
use super::schema::{TableRow, describe_row, describe_values, read, settings, write};
use super::values::*;
use std::sync::LazyLock;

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

    /// Returns the keys that have an effect under these settings, which are those that the page shows.
    pub fn applicable_keys(&self) -> Vec<&'static str> {
        let rows = Self::KEYS.iter().zip(Self::GROUPS).zip(Self::CONDITIONS);
        rows.filter(|((key, group), applies)| applies(self) && suits_method(self, key, **group))
            .map(|((key, _), _)| *key)
            .collect()
    }

    /// Returns the group that a key belongs to, or `None` if there is no such key.
    pub fn group_of(key: &str) -> Option<SettingGroup> {
        let index = Self::KEYS.iter().position(|&known| known == key)?;
        Some(Self::GROUPS[index])
    }
}

settings! {
    /// How the level of detail is chosen. Unset, it is gpu-terrain where selection=gpu needs that.
    lod: LodAlgorithm = "rtin-ladder", choice::<LodAlgorithm>(), Main,
        label("Level of detail"), on_terrain;
    /// Which patches are left out. The picture is the same under every mode.
    culling: Culling = "horizon", choice::<Culling>(), Main,
        label("Culling"), culls_patches;
    /// How heights reach the GPU: in a second vertex buffer, or in a texture.
    transport: Transport = "vertex-texture", choice::<Transport>(), Main,
        label("Transport"), on_terrain;

    /// What to draw: the terrain, or a scene of polygons in its place.
    scene: String = "terrain", SceneText, Terrain,
        label("Scene"), always;
    /// The heights to draw.
    terrain: String = "san-gabriel", FreeText("san-gabriel, los-angeles, grand-canyon, earth, synth:METHOD, a URL or a path"), Terrain,
        label("Terrain"), on_terrain;
    /// Keeps a rectangle of the terrain's samples.
    crop: Option<Crop> = "", Optional(CropText), Terrain,
        label("Crop").unit("samples"), on_terrain;
    /// Multiplies every height.
    exaggeration: f64 = "1", NumberRange(0.01, 1000.0), Terrain,
        label("Vertical exaggeration").unit("×").slider(0.1, 20.0), on_terrain;
    /// Columns and rows of a synthetic terrain (1025 if unset), of map tiles (8193), or of a raw file that is not square.
    samples: Option<[u32; 2]> = "", Optional(SamplesText), Terrain,
        label("Size").unit("samples"), on_terrain;
    /// Invents ground 16 times finer than the data, through the real samples.
    detail: bool = "off", Switch, Terrain,
        label("Invented detail"), on_terrain;

    /// Reads only what the view needs. On auto, a terrain streams if it can and is too large for memory.
    stream: StreamMode = "auto", choice::<StreamMode>(), Streaming,
        label("Streaming"), on_terrain;
    /// Megabytes for the caches of a streamed terrain, on the CPU and the GPU together.
    memory: u32 = "256", IntegerRange(32, 4096), Streaming,
        label("Cache size").unit("MB"), on_terrain;
    /// Keeps the heights as a compressed pyramid, none further than this many metres from the file's.
    compress: Option<f64> = "", Optional(NumberRange(0.001, 1000.0)), Streaming,
        label("Compress to within").unit("m"), on_terrain;

    /// With map tiles or earth: the longitude and latitude of the terrain's middle.
    center: [f64; 2] = "7.66,45.98", LonLatText, Tiles,
        label("Centre").unit("°"), on_map_tiles;
    /// With map tiles or earth: the zoom of the finest tiles to use.
    zoom: u32 = "12", IntegerRange(0, 22), Tiles,
        label("Finest zoom level").slider(0.0, 22.0), on_map_tiles;
    /// With map tiles or earth: the credit that the tiles' makers ask for.
    attribution: Option<String> = "", Optional(FreeText("any text")), Tiles,
        label("Credit"), on_map_tiles;

    /// Metres between samples on the ground, in place of what the file says.
    cell: Option<[f64; 2]> = "", Optional(CellText), File,
        label("Sample spacing").unit("m"), on_file;
    /// Metres in one stored unit of height, in place of what the file says.
    z_scale: Option<f64> = "", Optional(NumberRange(-1e6, 1e6)), File,
        label("Height scale").unit("m per unit"), on_file;
    /// Metres added to each height after scaling, in place of what the file says.
    z_offset: Option<f64> = "", Optional(NumberRange(-1e7, 1e7)), File,
        label("Height offset").unit("m"), on_file;
    /// The stored value that marks a missing sample, in place of what the file says.
    nodata: Option<NoData> = "", Optional(NoDataText), File,
        label("No-data value"), on_file;
    /// The lowest and the highest true height in metres: samples outside are missing.
    valid: Option<[f64; 2]> = "", Optional(HeightRangeText), File,
        label("Valid heights").unit("m"), on_file;
    /// The x, y and height columns of a table, or the height's field, variable or point class.
    columns: Option<String> = "", Optional(FreeText("X,Y,HEIGHT or HEIGHT, as names or numbers from 1")), File,
        label("Columns or field"), on_file;
    /// The coordinate system, in place of what the file says.
    crs: Option<String> = "", Optional(CrsText), File,
        label("Coordinate system"), on_file;
    /// Which of several files to show: its name, or a part of the names of a set of tiles.
    member: Option<String> = "", Optional(FreeText("a file's name, or a part of it")), File,
        label("File to show"), on_file;
    /// How a picture's colours stand for heights.
    encoding: HeightEncoding = "auto", choice::<HeightEncoding>(), File,
        label("Colour encoding"), on_file;
    /// Smooths the terraces of coarsely stored heights, moving none by more than half a step.
    smooth: bool = "off", Switch, File,
        label("Smooth terraces"), on_file;
    /// A picture to lay over the terrain as its colour map.
    drape: Option<String> = "", Optional(FreeText("a PNG, JPEG or TIFF picture")), File,
        label("Draped picture"), on_terrain;

    /// Picks one landscape among all that the method can make.
    seed: u32 = "1", IntegerRange(0, u32::MAX), Synthesis,
        label("Seed"), synthesised;
    /// Metres from the lowest ground to the highest; for noise, over a wide area.
    relief: f64 = "2000", NumberRange(0.0, 1e5), Synthesis,
        label("Relief").unit("m").slider(0.0, 9000.0), synthesised;
    /// How many faults cut the terrain.
    faults: u32 = "6000", IntegerRange(1, 20000), Synthesis,
        label("Faults").slider(1.0, 20000.0), synthesised;
    /// How far each fault's cliff is worn down, from not at all to a gentle slope.
    erosion: f64 = "0.8", NumberRange(0.0, 0.99), Synthesis,
        label("Erosion").slider(0.0, 0.99), synthesised;
    /// How many round hills and hollows are added.
    circles: u32 = "30000", IntegerRange(1, 200000), Synthesis,
        label("Hills and hollows").slider(1.0, 200000.0), synthesised;
    /// The largest circle's radius, as a share of the terrain's side.
    radius: f64 = "0.2", NumberRange(0.001, 0.5), Synthesis,
        label("Largest radius").slider(0.001, 0.5), synthesised;
    /// How many particles fall, in thousands.
    particles: u32 = "2000", IntegerRange(1, 10000), Synthesis,
        label("Particles").unit("thousand").slider(1.0, 10000.0), synthesised;
    /// How many wandering places the particles fall from.
    vents: u32 = "30", IntegerRange(1, 1000), Synthesis,
        label("Vents").slider(1.0, 1000.0), synthesised;
    /// The Hurst exponent: how fast detail fades as it gets finer. Less is rougher.
    hurst: f64 = "1", NumberRange(0.0, 2.0), Synthesis,
        label("Smoothness").slider(0.0, 2.0), synthesised;
    /// Metres across the largest landforms.
    wavelength: f64 = "10000", NumberRange(1.0, 1e7), Synthesis,
        label("Largest landforms").unit("m").slider(100.0, 100000.0), synthesised;
    /// How many layers of ever finer noise are added. Those finer than a cell are left out.
    octaves: u32 = "10", IntegerRange(1, 16), Synthesis,
        label("Octaves").slider(1.0, 16.0), synthesised;
    /// How many times finer each layer of noise is than the last.
    lacunarity: f64 = "2", NumberRange(1.1, 4.0), Synthesis,
        label("Lacunarity").slider(1.1, 4.0), synthesised;
    /// Where the ground is rough: high up (hetero), outside valleys (hybrid), or on sharp crests (ridged).
    multifractal: MultifractalKind = "ridged", choice::<MultifractalKind>(), Synthesis,
        label("Kind"), synthesised;

    /// Stands the camera still here. Unset, it is where view puts it.
    cam: Option<Pose> = "", Optional(PoseText), Camera,
        label("Position and direction"), always;
    /// Where the camera is while cam is unset: on the terrain's flight, or still with all of it in view.
    view: DefaultView = "flight", choice::<DefaultView>(), Camera,
        label("View"), always;
    /// Stands the camera at a longitude and latitude, with its yaw from true north. It replaces cam.
    cam_lonlat: Option<GeographicPose> = "", Optional(GeographicPoseText), Camera,
        label("Longitude, latitude and direction"), always;
    /// How the page's camera is steered: flying, circling the ground, or walking on it.
    camera: Steering = "fly", choice::<Steering>(), Camera,
        label("Steering"), always;
    /// On auto, a slow page draws fewer pixels while the camera moves. Measurements never do.
    resolution: Resolution = "auto", choice::<Resolution>(), Camera,
        label("Resolution in motion"), always;
    /// Seconds into the flight, and into the movers' motion.
    time: f64 = "0", NumberRange(0.0, 1e6), Camera,
        label("Time").unit("s"), always;
    /// Vertical field of view in degrees.
    fov: f64 = "60", NumberRange(1.0, 170.0), Camera,
        label("Field of view").unit("°").slider(10.0, 120.0), always;
    /// The picture's size in pixels. Unset, the page fills its element and commands use 1024x768.
    size: Option<[u32; 2]> = "", Optional(SizeText(16384)), Camera,
        label("Picture size").unit("px"), always;

    /// The furthest that the drawn surface may lie from the true one, in pixels.
    error: f64 = "2", NumberRange(0.0, 1000.0), Detail,
        label("Error").unit("px").slider(0.0, 32.0), has_levels;
    /// How the gaps between patches of different detail are closed.
    cracks: Cracks = "skirts-optimized", choice::<Cracks>(), Detail,
        label("Crack filling"), |s| on_terrain(s) && s.lod.leaves_gaps();
    /// Slides vertices from one level to the next, so that nothing pops.
    morph: bool = "on", Switch, Detail,
        label("Morphing"), has_levels;
    /// Vertices along the side of a tile.
    tile: u32 = "33", OneOf(&[17, 33, 65, 129]), Detail,
        label("Tile size").unit("vertices"), on_terrain;
    /// With lod=roam: keeps the mesh from frame to frame, or splits it anew in each.
    roam_queues: RoamQueues = "split-merge", choice::<RoamQueues>(), Detail,
        label("ROAM queues"), with_roam;
    /// With lod=roam: the most triangles in the mesh. When it is reached, error is no bound.
    triangle_budget: Option<u32> = "", Optional(IntegerRange(2, 1 << 21)), Detail,
        label("Triangle budget").unit("triangles"), with_roam;
    /// With lod=roam: milliseconds after which a frame leaves its splits and merges to the next.
    time_budget: Option<f64> = "", Optional(NumberRange(0.0, 1000.0)), Detail,
        label("Time budget").unit("ms"), with_roam;
    /// With lod=clipmap: vertices along a ring. Unset, it follows error.
    clipmap_size: Option<u32> = "", Optional(OneOf(&[15, 31, 63, 127, 255, 511, 1023])), Detail,
        label("Ring size").unit("vertices"), |s| on_terrain(s) && s.lod == LodAlgorithm::Clipmap;

    /// Where patches are chosen. On the GPU, the CPU's work no longer depends on the terrain.
    selection: Selection = "cpu", choice::<Selection>(), Culling,
        label("Patch selection"), |s| on_terrain(s) && (s.lod == LodAlgorithm::GpuTerrain || !s.lod_is_set);
    /// How closely the occluders of horizon and hom follow the terrain, in pixels. Less culls more and costs more.
    horizon_error: f64 = "5", NumberRange(0.0, 1000.0), Culling,
        label("Occluder error").unit("px").slider(0.0, 64.0), builds_occluders;
    /// The file from ridgeline pvs that culling=pvs looks up. Unset, the one that comes with the scene.
    pvs: Option<String> = "", Optional(FreeText("a URL or a path")), Culling,
        label("Bake file"), culls_patches;
    /// Vertices along the side of the smallest quadtree node that culling looks at.
    leaf: u32 = "2", OneOf(&[2, 3, 5, 9, 17, 33, 65, 129]), Culling,
        label("Smallest node").unit("vertices"), builds_occluders;

    /// How many trees, rocks and buildings stand on the terrain; or how many still spheres there are.
    objects: u32 = "0", IntegerRange(0, 500_000), Objects,
        label("Still objects").slider(0.0, 500000.0), takes_objects;
    /// How many vehicles and aircraft move over it; or how many cars or spheres move in their scenes.
    movers: u32 = "0", IntegerRange(0, 200_000), Objects,
        label("Moving objects").slider(0.0, 200000.0), takes_movers;
    /// Which objects are left out. The picture is the same under every mode.
    object_culling: ObjectCulling = "grid", choice::<ObjectCulling>(), Objects,
        label("Object culling"), has_objects;
    /// Cells along the longer side of the objects' grid. Fewer are used if its lists would pass 200 MB.
    grid_cells: u32 = "192", IntegerRange(4, 1024), Objects,
        label("Grid size").unit("cells").slider(4.0, 1024.0), culls_by_grid;
    /// Shows the grid's cells, the hidden movers' volumes, or the culled objects. Best under freeze.
    object_view: ObjectView = "none", choice::<ObjectView>(), Objects,
        label("Show of the culling"), has_objects;
    /// Lets time run on in the page while the camera stands, so that movers move.
    animate: bool = "off", Switch, Objects,
        label("Keep time running"), has_objects;
    /// Picks one arrangement of the objects, the spheres or the town.
    scene_seed: u32 = "1", IntegerRange(0, u32::MAX), Objects,
        label("Arrangement"), has_objects;

    /// What decides which surface each pixel shows: the GPU, or a classic method on the CPU.
    surface: SurfaceMethod = "gpu", choice::<SurfaceMethod>(), Surface,
        label("Hidden surfaces"), always;
    /// How much of a CPU method's work is shown. Below 1, its own structure is drawn over the picture.
    step: f64 = "1", NumberRange(0.0, 1.0), Surface,
        label("Work shown").slider(0.0, 1.0), surface_on_cpu;
    /// Draws the triangles that face away too, in place of culling them.
    back_faces: bool = "off", Switch, Surface,
        label("Draw back faces"), always;
    /// Off, later triangles cover earlier ones whatever their depth.
    depth_test: bool = "on", Switch, Surface,
        label("Depth test"), always;

    /// Indexed triangle lists or strips.
    primitive: Primitive = "list", choice::<Primitive>(), Mesh,
        label("Primitive"), on_terrain;
    /// Vertices in a row of triangles before the next row starts. Short rows suit a small vertex cache.
    row: u32 = "9", IntegerRange(2, 129), Mesh,
        label("Row length").unit("vertices").slider(2.0, 129.0), on_terrain;
    /// Draws vertex-texture patches of one shape in a single instanced call.
    batching: bool = "on", Switch, Mesh,
        label("Instanced batches"), |s| on_terrain(s) && s.transport == Transport::VertexTexture;

    /// How a terrain is shaded: as a landscape, plainly for measurements, or for reading it as a map.
    look: Look = "natural", choice::<Look>(), Look,
        label("Look"), on_terrain;
    /// With look=natural: the time of day. The sun rises at 6 and sets at 18.
    hour: f64 = "16.5", NumberRange(0.0, 24.0), Look,
        label("Time of day").unit("h").slider(0.0, 24.0), in_landscape;
    /// With look=natural: what covers the ground. On auto, what suits the preset.
    palette: Palette = "auto", choice::<Palette>(), Look,
        label("Ground cover"), in_landscape;
    /// With look=natural: the share of the sky that clouds cover.
    clouds: f64 = "0.3", NumberRange(0.0, 1.0), Look,
        label("Cloud cover").slider(0.0, 1.0), in_landscape;
    /// With look=natural: how far fog fills the valleys.
    fog: f64 = "0", NumberRange(0.0, 1.0), Look,
        label("Valley fog").slider(0.0, 1.0), in_landscape;
    /// With look=natural: the elevation of the water's surface, in metres.
    water: Option<f64> = "", Optional(NumberRange(-1e7, 1e7)), Look,
        label("Water level").unit("m"), in_landscape;
    /// With look=natural: the elevation of the snow line, in metres. Unset, it follows the relief.
    snow: Option<f64> = "", Optional(NumberRange(-1e7, 1e7)), Look,
        label("Snow line").unit("m"), in_landscape;
    /// With look=contour: metres between contours. Unset, it follows the relief.
    contours: Option<f64> = "", Optional(NumberRange(0.01, 1e5)), Look,
        label("Contour interval").unit("m"), |s| on_terrain(s) && s.look == Look::Contour;
    /// Reads the normal map at every pixel, or only at the vertices.
    lighting: Lighting = "pixel", choice::<Lighting>(), Look,
        label("Lighting"), on_terrain;
    /// The gain of the Sobel normal map: more deepens the shading.
    normal_strength: f64 = "1", NumberRange(0.0, 100.0), Look,
        label("Shading strength").unit("×").slider(0.0, 4.0), on_terrain;

    /// Colours each patch by its level or its morph factor, or highlights skirts.
    tint: Tint = "none", choice::<Tint>(), Inspect,
        label("Colour patches by"), on_terrain;
    /// Draws the edges of the triangles, less those that are hidden.
    wireframe: bool = "off", Switch, Inspect,
        label("Triangle edges"), always;
    /// Draws the box around each patch.
    bounds: bool = "off", Switch, Inspect,
        label("Bounding boxes"), on_terrain;
    /// Shows what the culling mode works with: the horizon line, its buffer, the boxes found hidden, or the baked cell and its set.
    occluders: bool = "off", Switch, Inspect,
        label("Occluders"), culls_by_occlusion;
    /// Selects and culls for this camera while the picture is taken from another.
    freeze: Option<Pose> = "", Optional(PoseText), Inspect,
        label("Freeze the culling camera"), always;
    /// Shows the page's overhead map of the frustum, and of what was drawn and what was left out.
    map: bool = "off", Switch, Inspect,
        label("Overhead map"), always;
    /// Changes for a second picture from the same camera, right of the divider.
    compare: Option<String> = "", Optional(FreeText("key=value pairs with spaces between them")), Inspect,
        label("Compare with"), always;
    /// Where the divider of a comparison is, from 0 at the left to 1 at the right.
    divider: f64 = "0.5", NumberRange(0.0, 1.0), Inspect,
        label("Divider").slider(0.0, 1.0), |s| s.compare.is_some();
}
