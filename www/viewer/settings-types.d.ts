// Generated from src/settings/table.rs. To rewrite it:
// RIDGELINE_WRITE=1 cargo test --test interface typescript

/** Any of these restores a setting's default. */
export type Reset = null | undefined | '';

/** Values for some of the settings: as a link has them, or as numbers, lists and booleans. */
export interface SettingValues {
  /**
   * How the level of detail is chosen. Unset, it is gpu-terrain where selection=gpu needs that.
   * @default 'rtin-ladder'
   */
  lod?: 'brute-force' | 'geomipmap' | 'gpu-terrain' | 'roam' | 'rottger' | 'chunked' | 'clipmap' | 'cdlod' | 'rtin-ladder' | Reset;
  /**
   * Which patches are left out. The picture is the same under every mode.
   * @default 'horizon'
   */
  culling?: 'none' | 'frustum' | 'horizon' | 'queries' | 'hzb' | 'hom' | 'pvs' | Reset;
  /**
   * How heights reach the GPU: in a second vertex buffer, or in a texture.
   * @default 'vertex-texture'
   */
  transport?: 'multi-stream' | 'vertex-texture' | Reset;
  /**
   * What to draw: the terrain, or a scene of polygons in its place.
   * @default 'terrain'
   */
  scene?: 'terrain' | 'spheres' | 'town' | 'rooms' | 'cycle' | 'pierce' | 'glass' | (string & {}) | Reset;
  /**
   * The heights to draw.
   * It takes san-gabriel, los-angeles, grand-canyon, earth, synth:METHOD, a URL or a path.
   * @default 'san-gabriel'
   */
  terrain?: 'san-gabriel' | 'los-angeles' | 'grand-canyon' | 'synth:fault' | 'synth:circles' | 'synth:midpoint' | 'synth:particles' | 'synth:fbm' | 'synth:multifractal' | (string & {}) | Reset;
  /**
   * Keeps a rectangle of the terrain's samples.
   * It takes column,row,width,height in samples, at least 2 wide and high.
   */
  crop?: readonly number[] | string | Reset;
  /**
   * Multiplies every height.
   * It takes a number from 0.01 to 1000.
   * @default '1'
   */
  exaggeration?: number | `${number}` | Reset;
  /**
   * Columns and rows of a synthetic terrain (1025 if unset), of map tiles (8193), or of a raw file that is not square.
   * It takes SIDE or COLUMNSxROWS, each from 2 to 1048577.
   */
  samples?: number | string | Reset;
  /**
   * Invents ground 16 times finer than the data, through the real samples.
   * @default 'off'
   */
  detail?: boolean | 'on' | 'off' | Reset;
  /**
   * Reads only what the view needs. On auto, a terrain streams if it can and is too large for memory.
   * @default 'auto'
   */
  stream?: 'auto' | 'on' | 'off' | Reset;
  /**
   * Megabytes for the caches of a streamed terrain, on the CPU and the GPU together.
   * It takes a whole number from 32 to 4096.
   * @default '256'
   */
  memory?: number | `${number}` | Reset;
  /**
   * Keeps the heights as a compressed pyramid, none further than this many metres from the file's.
   * It takes a number from 0.001 to 1000.
   */
  compress?: number | `${number}` | Reset;
  /**
   * With map tiles or earth: the longitude and latitude of the terrain's middle.
   * It takes longitude,latitude in degrees, with the latitude from -85 to 85.
   * @default '7.66,45.98'
   */
  center?: readonly number[] | string | Reset;
  /**
   * With map tiles or earth: the zoom of the finest tiles to use.
   * It takes a whole number from 0 to 22.
   * @default '12'
   */
  zoom?: number | `${number}` | Reset;
  /**
   * With map tiles or earth: the credit that the tiles' makers ask for.
   * It takes any text.
   */
  attribution?: string | Reset;
  /**
   * Metres between samples on the ground, in place of what the file says.
   * It takes metres from 0.0001 to 10000000: one number, or east-west,north-south.
   */
  cell?: number | readonly number[] | string | Reset;
  /**
   * Metres in one stored unit of height, in place of what the file says.
   * It takes a number from -1000000 to 1000000.
   */
  z_scale?: number | `${number}` | Reset;
  /**
   * Metres added to each height after scaling, in place of what the file says.
   * It takes a number from -10000000 to 10000000.
   */
  z_offset?: number | `${number}` | Reset;
  /**
   * The stored value that marks a missing sample, in place of what the file says.
   * It takes a number as stored in the file, or none.
   */
  nodata?: number | `${number}` | 'none' | 'nan' | Reset;
  /**
   * The lowest and the highest true height in metres: samples outside are missing.
   * It takes lowest,highest in metres, each within 1e7 of 0.
   */
  valid?: readonly number[] | string | Reset;
  /**
   * The x, y and height columns of a table, or the height's field, variable or point class.
   * It takes X,Y,HEIGHT or HEIGHT, as names or numbers from 1.
   */
  columns?: string | Reset;
  /**
   * The coordinate system, in place of what the file says.
   * It takes EPSG:CODE or a PROJ string.
   */
  crs?: string | Reset;
  /**
   * Which of several files to show: its name, or a part of the names of a set of tiles.
   * It takes a file's name, or a part of it.
   */
  member?: string | Reset;
  /**
   * How a picture's colours stand for heights.
   * @default 'auto'
   */
  encoding?: 'auto' | 'gray' | 'terrain-rgb' | 'terrarium' | 'gsi' | Reset;
  /**
   * Smooths the terraces of coarsely stored heights, moving none by more than half a step.
   * @default 'off'
   */
  smooth?: boolean | 'on' | 'off' | Reset;
  /**
   * A picture to lay over the terrain as its colour map.
   * It takes a PNG, JPEG or TIFF picture.
   */
  drape?: string | Reset;
  /**
   * Picks one landscape among all that the method can make.
   * It takes a whole number from 0 to 4294967295.
   * @default '1'
   */
  seed?: number | `${number}` | Reset;
  /**
   * Metres from the lowest ground to the highest; for noise, over a wide area.
   * It takes a number from 0 to 100000.
   * @default '2000'
   */
  relief?: number | `${number}` | Reset;
  /**
   * How many faults cut the terrain.
   * It takes a whole number from 1 to 20000.
   * @default '6000'
   */
  faults?: number | `${number}` | Reset;
  /**
   * How far each fault's cliff is worn down, from not at all to a gentle slope.
   * It takes a number from 0 to 0.99.
   * @default '0.8'
   */
  erosion?: number | `${number}` | Reset;
  /**
   * How many round hills and hollows are added.
   * It takes a whole number from 1 to 200000.
   * @default '30000'
   */
  circles?: number | `${number}` | Reset;
  /**
   * The largest circle's radius, as a share of the terrain's side.
   * It takes a number from 0.001 to 0.5.
   * @default '0.2'
   */
  radius?: number | `${number}` | Reset;
  /**
   * How many particles fall, in thousands.
   * It takes a whole number from 1 to 10000.
   * @default '2000'
   */
  particles?: number | `${number}` | Reset;
  /**
   * How many wandering places the particles fall from.
   * It takes a whole number from 1 to 1000.
   * @default '30'
   */
  vents?: number | `${number}` | Reset;
  /**
   * The Hurst exponent: how fast detail fades as it gets finer. Less is rougher.
   * It takes a number from 0 to 2.
   * @default '1'
   */
  hurst?: number | `${number}` | Reset;
  /**
   * Metres across the largest landforms.
   * It takes a number from 1 to 10000000.
   * @default '10000'
   */
  wavelength?: number | `${number}` | Reset;
  /**
   * How many layers of ever finer noise are added. Those finer than a cell are left out.
   * It takes a whole number from 1 to 16.
   * @default '10'
   */
  octaves?: number | `${number}` | Reset;
  /**
   * How many times finer each layer of noise is than the last.
   * It takes a number from 1.1 to 4.
   * @default '2'
   */
  lacunarity?: number | `${number}` | Reset;
  /**
   * Where the ground is rough: high up (hetero), outside valleys (hybrid), or on sharp crests (ridged).
   * @default 'ridged'
   */
  multifractal?: 'hetero' | 'hybrid' | 'ridged' | Reset;
  /**
   * Stands the camera still here. Unset, it is where view puts it.
   * It takes x,y,z,yaw,pitch[,roll] in metres and degrees, each within 1e9 of 0.
   */
  cam?: readonly number[] | string | Reset;
  /**
   * Where the camera is while cam is unset: on the terrain's flight, or still with all of it in view.
   * @default 'flight'
   */
  view?: 'flight' | 'overview' | Reset;
  /**
   * Stands the camera at a longitude and latitude, with its yaw from true north. It replaces cam.
   * It takes longitude,latitude,y,yaw,pitch[,roll] in degrees and metres, the latitude within 90 of 0.
   */
  cam_lonlat?: readonly number[] | string | Reset;
  /**
   * How the page's camera is steered: flying, circling the ground, or walking on it.
   * @default 'fly'
   */
  camera?: 'fly' | 'orbit' | 'walk' | Reset;
  /**
   * On auto, a slow page draws fewer pixels while the camera moves. Measurements never do.
   * @default 'auto'
   */
  resolution?: 'auto' | 'full' | Reset;
  /**
   * Seconds into the flight, and into the movers' motion.
   * It takes a number from 0 to 1000000.
   * @default '0'
   */
  time?: number | `${number}` | Reset;
  /**
   * Vertical field of view in degrees.
   * It takes a number from 1 to 170.
   * @default '60'
   */
  fov?: number | `${number}` | Reset;
  /**
   * The picture's size in pixels. Unset, the page fills its element and commands use 1024x768.
   * It takes WIDTHxHEIGHT, each from 1 to 16384.
   */
  size?: string | Reset;
  /**
   * The furthest that the drawn surface may lie from the true one, in pixels.
   * It takes a number from 0 to 1000.
   * @default '2'
   */
  error?: number | `${number}` | Reset;
  /**
   * How the gaps between patches of different detail are closed.
   * @default 'skirts-optimized'
   */
  cracks?: 'none' | 'skirts' | 'skirts-optimized' | 'index-update' | Reset;
  /**
   * Slides vertices from one level to the next, so that nothing pops.
   * @default 'on'
   */
  morph?: boolean | 'on' | 'off' | Reset;
  /**
   * Vertices along the side of a tile.
   * @default '33'
   */
  tile?: 17 | '17' | 33 | '33' | 65 | '65' | 129 | '129' | Reset;
  /**
   * With lod=roam: keeps the mesh from frame to frame, or splits it anew in each.
   * @default 'split-merge'
   */
  roam_queues?: 'split-merge' | 'split-only' | Reset;
  /**
   * With lod=roam: the most triangles in the mesh. When it is reached, error is no bound.
   * It takes a whole number from 2 to 2097152.
   */
  triangle_budget?: number | `${number}` | Reset;
  /**
   * With lod=roam: milliseconds after which a frame leaves its splits and merges to the next.
   * It takes a number from 0 to 1000.
   */
  time_budget?: number | `${number}` | Reset;
  /**
   * With lod=clipmap: vertices along a ring. Unset, it follows error.
   */
  clipmap_size?: 15 | '15' | 31 | '31' | 63 | '63' | 127 | '127' | 255 | '255' | 511 | '511' | 1023 | '1023' | Reset;
  /**
   * Where patches are chosen. On the GPU, the CPU's work no longer depends on the terrain.
   * @default 'cpu'
   */
  selection?: 'cpu' | 'gpu' | Reset;
  /**
   * How closely the occluders of horizon and hom follow the terrain, in pixels. Less culls more and costs more.
   * It takes a number from 0 to 1000.
   * @default '5'
   */
  horizon_error?: number | `${number}` | Reset;
  /**
   * The file from ridgeline pvs that culling=pvs looks up. Unset, the one that comes with the scene.
   * It takes a URL or a path.
   */
  pvs?: string | Reset;
  /**
   * Vertices along the side of the smallest quadtree node that culling looks at.
   * @default '2'
   */
  leaf?: 2 | '2' | 3 | '3' | 5 | '5' | 9 | '9' | 17 | '17' | 33 | '33' | 65 | '65' | 129 | '129' | Reset;
  /**
   * How many trees, rocks and buildings stand on the terrain; or how many still spheres there are.
   * It takes a whole number from 0 to 500000.
   * @default '0'
   */
  objects?: number | `${number}` | Reset;
  /**
   * How many vehicles and aircraft move over it; or how many cars or spheres move in their scenes.
   * It takes a whole number from 0 to 200000.
   * @default '0'
   */
  movers?: number | `${number}` | Reset;
  /**
   * Which objects are left out. The picture is the same under every mode.
   * @default 'grid'
   */
  object_culling?: 'none' | 'frustum' | 'grid' | 'grid-2d' | 'horizon' | 'hzb' | Reset;
  /**
   * Cells along the longer side of the objects' grid. Fewer are used if its lists would pass 200 MB.
   * It takes a whole number from 4 to 1024.
   * @default '192'
   */
  grid_cells?: number | `${number}` | Reset;
  /**
   * Shows the grid's cells, the hidden movers' volumes, or the culled objects. Best under freeze.
   * @default 'none'
   */
  object_view?: 'none' | 'cells' | 'volumes' | 'culled' | Reset;
  /**
   * Lets time run on in the page while the camera stands, so that movers move.
   * @default 'off'
   */
  animate?: boolean | 'on' | 'off' | Reset;
  /**
   * Picks one arrangement of the objects, the spheres or the town.
   * It takes a whole number from 0 to 4294967295.
   * @default '1'
   */
  scene_seed?: number | `${number}` | Reset;
  /**
   * What decides which surface each pixel shows: the GPU, or a classic method on the CPU.
   * @default 'gpu'
   */
  surface?: 'gpu' | 'z-buffer' | 'a-buffer' | 'scan-line' | 'painter' | 'bsp' | 'octree' | 'warnock' | 'weiler-atherton' | 'ray-cast' | Reset;
  /**
   * How much of a CPU method's work is shown. Below 1, its own structure is drawn over the picture.
   * It takes a number from 0 to 1.
   * @default '1'
   */
  step?: number | `${number}` | Reset;
  /**
   * Draws the triangles that face away too, in place of culling them.
   * @default 'off'
   */
  back_faces?: boolean | 'on' | 'off' | Reset;
  /**
   * Off, later triangles cover earlier ones whatever their depth.
   * @default 'on'
   */
  depth_test?: boolean | 'on' | 'off' | Reset;
  /**
   * Indexed triangle lists or strips.
   * @default 'list'
   */
  primitive?: 'list' | 'strip' | Reset;
  /**
   * Vertices in a row of triangles before the next row starts. Short rows suit a small vertex cache.
   * It takes a whole number from 2 to 129.
   * @default '9'
   */
  row?: number | `${number}` | Reset;
  /**
   * Draws vertex-texture patches of one shape in a single instanced call.
   * @default 'on'
   */
  batching?: boolean | 'on' | 'off' | Reset;
  /**
   * How a terrain is shaded: as a landscape, plainly for measurements, or for reading it as a map.
   * @default 'natural'
   */
  look?: 'natural' | 'plain' | 'hillshade' | 'elevation' | 'slope' | 'contour' | 'relief' | Reset;
  /**
   * With look=natural: the time of day. The sun rises at 6 and sets at 18.
   * It takes a number from 0 to 24.
   * @default '16.5'
   */
  hour?: number | `${number}` | Reset;
  /**
   * With look=natural: what covers the ground. On auto, what suits the preset.
   * @default 'auto'
   */
  palette?: 'auto' | 'alpine' | 'desert' | 'moon' | 'mars' | Reset;
  /**
   * With look=natural: the share of the sky that clouds cover.
   * It takes a number from 0 to 1.
   * @default '0.3'
   */
  clouds?: number | `${number}` | Reset;
  /**
   * With look=natural: how far fog fills the valleys.
   * It takes a number from 0 to 1.
   * @default '0'
   */
  fog?: number | `${number}` | Reset;
  /**
   * With look=natural: the elevation of the water's surface, in metres.
   * It takes a number from -10000000 to 10000000.
   */
  water?: number | `${number}` | Reset;
  /**
   * With look=natural: the elevation of the snow line, in metres. Unset, it follows the relief.
   * It takes a number from -10000000 to 10000000.
   */
  snow?: number | `${number}` | Reset;
  /**
   * With look=contour: metres between contours. Unset, it follows the relief.
   * It takes a number from 0.01 to 100000.
   */
  contours?: number | `${number}` | Reset;
  /**
   * Reads the normal map at every pixel, or only at the vertices.
   * @default 'pixel'
   */
  lighting?: 'pixel' | 'vertex' | Reset;
  /**
   * The gain of the Sobel normal map: more deepens the shading.
   * It takes a number from 0 to 100.
   * @default '1'
   */
  normal_strength?: number | `${number}` | Reset;
  /**
   * Colours each patch by its level or its morph factor, or highlights skirts.
   * @default 'none'
   */
  tint?: 'none' | 'level' | 'morph' | 'skirts' | Reset;
  /**
   * Draws the edges of the triangles, less those that are hidden.
   * @default 'off'
   */
  wireframe?: boolean | 'on' | 'off' | Reset;
  /**
   * Draws the box around each patch.
   * @default 'off'
   */
  bounds?: boolean | 'on' | 'off' | Reset;
  /**
   * Shows what the culling mode works with: the horizon line, its buffer, the boxes found hidden, or the baked cell and its set.
   * @default 'off'
   */
  occluders?: boolean | 'on' | 'off' | Reset;
  /**
   * Selects and culls for this camera while the picture is taken from another.
   * It takes x,y,z,yaw,pitch[,roll] in metres and degrees, each within 1e9 of 0.
   */
  freeze?: readonly number[] | string | Reset;
  /**
   * Shows the page's overhead map of the frustum, and of what was drawn and what was left out.
   * @default 'off'
   */
  map?: boolean | 'on' | 'off' | Reset;
  /**
   * Changes for a second picture from the same camera, right of the divider.
   * It takes key=value pairs with spaces between them.
   */
  compare?: string | Reset;
  /**
   * Where the divider of a comparison is, from 0 at the left to 1 at the right.
   * It takes a number from 0 to 1.
   * @default '0.5'
   */
  divider?: number | `${number}` | Reset;
}

/** The name of a setting. */
export type SettingKey = keyof SettingValues;
