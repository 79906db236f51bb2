//! The compound values of settings, such as a camera's pose or a crop, each with its text form.

use super::choices::BuiltInScene;
use super::codec::{
    Control, IntegerRange, Named, NumberRange, ValueCard, ValueCodec, choice, read_list,
};

/// The TypeScript type of numbers with commas between them, which is how an array turns into text.
const NUMBER_LIST: &str = "readonly number[] | string";

/// The position and orientation of a camera.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Pose {
    /// Metres from the north-west sample: x east, y up and z south.
    pub position: [f64; 3],
    /// Degrees clockwise from north.
    pub yaw: f64,
    /// Degrees upward from level.
    pub pitch: f64,
    /// Degrees clockwise, as the viewer sees it.
    pub roll: f64,
}

/// Accepts `x,y,z,yaw,pitch[,roll]`.
pub struct PoseText;

impl ValueCodec<Pose> for PoseText {
    fn read(&self, text: &str) -> Option<Pose> {
        match *read_list(text, ',', NumberRange(-1e9, 1e9))? {
            [x, y, z, yaw, pitch] => Some(Pose { position: [x, y, z], yaw, pitch, roll: 0.0 }),
            [x, y, z, yaw, pitch, roll] => Some(Pose { position: [x, y, z], yaw, pitch, roll }),
            _ => None,
        }
    }
    fn write(&self, &Pose { position: [x, y, z], yaw, pitch, roll }: &Pose) -> String {
        let upright = format!("{x},{y},{z},{yaw},{pitch}");
        if roll == 0.0 { upright } else { format!("{upright},{roll}") }
    }
    fn expected(&self) -> String {
        "x,y,z,yaw,pitch[,roll] in metres and degrees, each within 1e9 of 0".into()
    }
    fn typescript(&self) -> Option<&'static str> {
        Some(NUMBER_LIST)
    }
}

/// A camera's place on the globe and its direction. Angles are in degrees.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GeographicPose {
    pub longitude: f64,
    pub latitude: f64,
    /// The height, as a [`Pose`] has it.
    pub y: f64,
    /// The yaw, clockwise from true north.
    pub heading: f64,
    pub pitch: f64,
    pub roll: f64,
}

/// Reads and writes a [`GeographicPose`] as `longitude,latitude,y,yaw,pitch[,roll]`.
pub struct GeographicPoseText;

impl ValueCodec<GeographicPose> for GeographicPoseText {
    fn read(&self, text: &str) -> Option<GeographicPose> {
        let Pose { position: [longitude, latitude, y], yaw, pitch, roll } = PoseText.read(text)?;
        let pose = GeographicPose { longitude, latitude, y, heading: yaw, pitch, roll };
        (longitude.abs() <= 360.0 && latitude.abs() <= 90.0).then_some(pose)
    }
    fn write(&self, pose: &GeographicPose) -> String {
        let GeographicPose { longitude, latitude, y, heading, pitch, roll } = *pose;
        PoseText.write(&Pose { position: [longitude, latitude, y], yaw: heading, pitch, roll })
    }
    fn expected(&self) -> String {
        "longitude,latitude,y,yaw,pitch[,roll] in degrees and metres, the latitude within 90 of 0"
            .into()
    }
    fn typescript(&self) -> Option<&'static str> {
        Some(NUMBER_LIST)
    }
}

/// Accepts what has the form of an EPSG code or a PROJ string. Its meaning is judged with the file.
pub struct CrsText;

impl ValueCodec<String> for CrsText {
    fn read(&self, text: &str) -> Option<String> {
        let is_code = text.split_once(':').is_some_and(|(registry, code)| {
            registry.eq_ignore_ascii_case("EPSG")
                && code.starts_with(|it: char| it.is_ascii_digit())
        });
        (is_code || text.contains("proj=")).then(|| text.into())
    }
    fn write(&self, value: &String) -> String {
        value.clone()
    }
    fn expected(&self) -> String {
        "EPSG:CODE or a PROJ string".into()
    }
}

/// A rectangle of samples, given by its north-west sample and its size.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Crop {
    pub column: u32,
    pub row: u32,
    pub width: u32,
    pub height: u32,
}

/// Accepts `column,row,width,height`.
pub struct CropText;

impl ValueCodec<Crop> for CropText {
    fn read(&self, text: &str) -> Option<Crop> {
        let [column, row, width, height] =
            read_list(text, ',', IntegerRange(0, 1 << 30))?.try_into().ok()?;
        (width >= 2 && height >= 2).then_some(Crop { column, row, width, height })
    }
    fn write(&self, Crop { column, row, width, height }: &Crop) -> String {
        format!("{column},{row},{width},{height}")
    }
    fn expected(&self) -> String {
        "column,row,width,height in samples, at least 2 wide and high".into()
    }
    fn typescript(&self) -> Option<&'static str> {
        Some(NUMBER_LIST)
    }
}

/// Accepts `WIDTHxHEIGHT`, each side from 1 to the given limit.
pub struct SizeText(pub u32);

impl ValueCodec<[u32; 2]> for SizeText {
    fn read(&self, text: &str) -> Option<[u32; 2]> {
        read_list(text, 'x', IntegerRange(1, self.0))?.try_into().ok()
    }
    fn write(&self, [width, height]: &[u32; 2]) -> String {
        format!("{width}x{height}")
    }
    fn expected(&self) -> String {
        format!("WIDTHxHEIGHT, each from 1 to {}", self.0)
    }
}

/// The stored value that marks a missing sample.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum NoData {
    /// Every number is a height.
    None,
    /// Samples that are stored as this number are missing.
    Value(f64),
}

/// Accepts a number, or `none`.
pub struct NoDataText;

impl ValueCodec<NoData> for NoDataText {
    fn read(&self, text: &str) -> Option<NoData> {
        // NaN is always missing, so naming it leaves no other value that is.
        if ["none", "nan"].iter().any(|word| text.eq_ignore_ascii_case(word)) {
            return Some(NoData::None);
        }
        NumberRange(f64::MIN, f64::MAX).read(text).map(NoData::Value)
    }
    fn write(&self, value: &NoData) -> String {
        match value {
            NoData::None => "none".into(),
            NoData::Value(value) if value.abs() >= 1e15 => format!("{value:e}"),
            NoData::Value(value) => value.to_string(),
        }
    }
    fn expected(&self) -> String {
        "a number as stored in the file, or none".into()
    }
    fn typescript(&self) -> Option<&'static str> {
        Some("number | `${number}` | 'none' | 'nan'")
    }
}

/// Accepts `LOWEST,HIGHEST`.
pub struct HeightRangeText;

impl ValueCodec<[f64; 2]> for HeightRangeText {
    fn read(&self, text: &str) -> Option<[f64; 2]> {
        let [lowest, highest] = read_list(text, ',', NumberRange(-1e7, 1e7))?.try_into().ok()?;
        (lowest <= highest).then_some([lowest, highest])
    }
    fn write(&self, [lowest, highest]: &[f64; 2]) -> String {
        format!("{lowest},{highest}")
    }
    fn expected(&self) -> String {
        "lowest,highest in metres, each within 1e7 of 0".into()
    }
    fn typescript(&self) -> Option<&'static str> {
        Some(NUMBER_LIST)
    }
}

/// The minimum and the maximum spacing of samples, in metres.
pub const CELL_LIMITS_M: [f64; 2] = [1e-4, 1e7];

/// Accepts `METRES` or `EAST_WEST,NORTH_SOUTH`.
pub struct CellText;

impl ValueCodec<[f64; 2]> for CellText {
    fn read(&self, text: &str) -> Option<[f64; 2]> {
        match *read_list(text, ',', NumberRange(CELL_LIMITS_M[0], CELL_LIMITS_M[1]))? {
            [both] => Some([both; 2]),
            [east, south] => Some([east, south]),
            _ => None,
        }
    }
    fn write(&self, [east, south]: &[f64; 2]) -> String {
        if east == south { east.to_string() } else { format!("{east},{south}") }
    }
    fn expected(&self) -> String {
        let [min, max] = CELL_LIMITS_M;
        format!("metres from {min} to {max}: one number, or east-west,north-south")
    }
    fn typescript(&self) -> Option<&'static str> {
        Some("number | readonly number[] | string")
    }
}

/// Accepts `LONGITUDE,LATITUDE`, within the latitudes that a web map covers.
pub struct LonLatText;

impl ValueCodec<[f64; 2]> for LonLatText {
    fn read(&self, text: &str) -> Option<[f64; 2]> {
        let [longitude, latitude]: [f64; 2] =
            read_list(text, ',', NumberRange(-180.0, 180.0))?.try_into().ok()?;
        (latitude.abs() <= 85.0).then_some([longitude, latitude])
    }
    fn write(&self, [longitude, latitude]: &[f64; 2]) -> String {
        format!("{longitude},{latitude}")
    }
    fn expected(&self) -> String {
        "longitude,latitude in degrees, with the latitude from -85 to 85".into()
    }
    fn typescript(&self) -> Option<&'static str> {
        Some(NUMBER_LIST)
    }
}

/// The maximum number of samples along a side of any terrain.
pub const MAX_SAMPLES_PER_SIDE: u32 = (1 << 20) + 1;

/// Accepts `SIDE` or `COLUMNSxROWS`.
pub struct SamplesText;

impl ValueCodec<[u32; 2]> for SamplesText {
    fn read(&self, text: &str) -> Option<[u32; 2]> {
        let both = if text.contains('x') { text.into() } else { format!("{text}x{text}") };
        SizeText(MAX_SAMPLES_PER_SIDE).read(&both).filter(|size| size[0] >= 2 && size[1] >= 2)
    }
    fn write(&self, [columns, rows]: &[u32; 2]) -> String {
        if columns == rows { columns.to_string() } else { format!("{columns}x{rows}") }
    }
    fn expected(&self) -> String {
        format!("SIDE or COLUMNSxROWS, each from 2 to {MAX_SAMPLES_PER_SIDE}")
    }
    fn typescript(&self) -> Option<&'static str> {
        Some("number | string")
    }
}

/// Accepts the name of a built-in scene, or any text that can be a path or a URL.
pub struct SceneText;

impl ValueCodec<String> for SceneText {
    fn read(&self, text: &str) -> Option<String> {
        (choice::<BuiltInScene>().read(text).is_some() || text.contains(['.', '/', ':']))
            .then(|| text.into())
    }
    fn write(&self, value: &String) -> String {
        value.clone()
    }
    fn expected(&self) -> String {
        format!("{}, or the URL or path of an OBJ file", choice::<BuiltInScene>().expected())
    }
    fn control(&self) -> Control {
        choice::<BuiltInScene>().control()
    }
    fn cards(&self) -> Vec<ValueCard> {
        BuiltInScene::CARDS.to_vec()
    }
}
