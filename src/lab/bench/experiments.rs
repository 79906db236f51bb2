//! The experiments of section 6.5 of Leitão's thesis, and two more, as data.

use crate::settings::{Algorithm, Control, Settings};
use serde::Serialize;

/// The thesis's table 6-2, without clip planes and buffer sizes. Its terrain has 1025 samples a
/// side, as the default one does.
pub const THESIS_SETTINGS: &[&str] = &[
    "size=1024x768",
    "error=8",
    "cracks=skirts-optimized",
    "morph=on",
    "tile=33",
    "primitive=strip",
    "row=33",
    "leaf=5",
    "culling=horizon",
    "horizon_error=8",
    "transport=multi-stream",
];

/// The terrain that stands in for the thesis's four, and crops of it with their sizes, each inside
/// the next. The third is `san-gabriel`.
pub const CROPPED: &str = "los-angeles";
const EVERY_SIZE: &[&str] =
    &["2960,2334,257,257", "2832,2206,513,513", "2576,1950,1025,1025", "1552,1552,2049,2049"];

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Experiment {
    pub name: &'static str,
    pub title: &'static str,
    pub question: &'static str,
    /// Those of [`CROPPED`] that it runs on, unless the user has a terrain in mind.
    pub crops: &'static [&'static str],
    /// Those that it is repeated for. Empty for all.
    #[serde(rename = "every_algorithm", serialize_with = "is_empty")]
    pub algorithms: &'static [Algorithm],
    /// Settings that it needs whatever the user's are.
    #[serde(skip)]
    pub fixed: &'static [&'static str],
    #[serde(skip)]
    pub varies: Varies,
    /// Whether it also measures each variant's error, and ends in a recommendation.
    pub weighs_quality: bool,
}

fn is_empty<S: serde::Serializer>(list: &[Algorithm], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bool(list.is_empty())
}

#[derive(Debug, Clone, Copy)]
pub enum Varies {
    /// Nothing but the algorithm.
    Algorithm,
    /// Every value that the settings table has for a key.
    Every(&'static str),
    Values(&'static str, &'static [&'static str]),
    /// Each variant is pairs with spaces between them.
    Pairs(&'static [&'static str]),
}

impl Varies {
    /// Each variant's pairs, with spaces between them.
    pub fn variants(self) -> Vec<String> {
        match self {
            Self::Algorithm => vec![String::new()],
            Self::Every(key) => {
                let row = Settings::describe().into_iter().find(|row| row.key == key);
                let values = match row.map(|row| row.control) {
                    Some(Control::Choice { values }) => values,
                    _ => vec!["off".into(), "on".into()],
                };
                values.iter().map(|value| format!("{key}={value}")).collect()
            }
            Self::Values(key, values) => values.iter().map(|v| format!("{key}={v}")).collect(),
            Self::Pairs(variants) => variants.iter().map(|&pairs| pairs.into()).collect(),
        }
    }
}

pub const TRANSPORTS: Varies = Varies::Pairs(&[
    "transport=multi-stream",
    "transport=vertex-texture batching=on",
    "transport=vertex-texture batching=off",
]);

const WITH_DETAIL: &[Algorithm] = &[Algorithm::Geomipmap, Algorithm::GpuTerrain];

const USUAL: Experiment = Experiment {
    name: "",
    title: "",
    question: "",
    crops: &[EVERY_SIZE[2]],
    algorithms: &[Algorithm::BruteForce, Algorithm::Geomipmap, Algorithm::GpuTerrain],
    fixed: &[],
    varies: Varies::Algorithm,
    weighs_quality: false,
};

/// In the thesis's order.
pub const EXPERIMENTS: &[Experiment] = &[
    Experiment {
        name: "tile-size",
        title: "Tile size",
        question: "How many vertices should a tile have along its side?",
        crops: EVERY_SIZE,
        varies: Varies::Every("tile"),
        ..USUAL
    },
    Experiment {
        name: "culling",
        title: "Culling",
        question: "What does each way of leaving patches out save?",
        crops: EVERY_SIZE,
        varies: Varies::Every("culling"),
        ..USUAL
    },
    Experiment {
        name: "transport",
        title: "Transport",
        question: "Are heights faster in a vertex buffer or a texture, and is that due to batching?",
        crops: EVERY_SIZE,
        varies: TRANSPORTS,
        ..USUAL
    },
    Experiment {
        name: "horizon-error",
        title: "Horizon error",
        question: "How closely should the horizon follow the terrain?",
        fixed: &["culling=horizon"],
        varies: Varies::Values("horizon_error", &["4", "8", "16", "32"]),
        ..USUAL
    },
    Experiment {
        name: "lod-error",
        title: "LOD error",
        question: "What does a looser bound on the error buy?",
        algorithms: WITH_DETAIL,
        varies: Varies::Values("error", &["4", "8", "16", "32"]),
        ..USUAL
    },
    Experiment {
        name: "cracks",
        title: "Cracks",
        question: "What does it cost to close the gaps between patches?",
        crops: EVERY_SIZE,
        algorithms: WITH_DETAIL,
        // Occlusion culling rests under cracks=none, which would be counted against it.
        fixed: &["culling=frustum"],
        varies: Varies::Every("cracks"),
        ..USUAL
    },
    Experiment {
        name: "morphing",
        title: "Morphing",
        question: "What does it cost to keep the surface from popping?",
        algorithms: WITH_DETAIL,
        varies: Varies::Every("morph"),
        ..USUAL
    },
    Experiment {
        name: "primitive",
        title: "Primitive",
        question: "Are triangle strips faster than lists?",
        varies: Varies::Every("primitive"),
        ..USUAL
    },
    Experiment {
        name: "vertex-cache",
        title: "Vertex cache",
        question: "Do short rows of triangles make better use of the vertex cache?",
        varies: Varies::Values("row", &["4", "6", "8", "12", "33"]),
        ..USUAL
    },
    Experiment {
        name: "resolution",
        title: "Resolution",
        question: "How does the cost grow with the size of the picture?",
        varies: Varies::Values("size", &["640x480", "800x600", "1024x768", "1280x768"]),
        ..USUAL
    },
    Experiment {
        name: "algorithm",
        title: "Algorithm",
        question: "Which level-of-detail algorithm is fastest under the same settings?",
        crops: EVERY_SIZE,
        algorithms: &[],
        ..USUAL
    },
    Experiment {
        name: "quality",
        title: "Cost against error",
        question: "Which algorithm is fastest at equal measured error, and with what settings?",
        algorithms: &[],
        varies: Varies::Values("error", &["1", "2", "4", "8", "16"]),
        weighs_quality: true,
        ..USUAL
    },
    Experiment {
        name: "object-culling",
        title: "Object culling",
        question: "What does each way of leaving out 50,000 objects and 5,000 movers save?",
        algorithms: &[Algorithm::GpuTerrain],
        fixed: &[
            "scene=terrain",
            "objects=50000",
            "movers=5000",
            "selection=cpu",
            "culling=horizon",
            "object_culling=frustum",
        ],
        varies: Varies::Pairs(&[
            "object_culling=none",
            "object_culling=frustum",
            "object_culling=grid",
            "object_culling=grid-2d",
            "object_culling=horizon",
            "object_culling=hzb culling=hzb",
        ]),
        ..USUAL
    },
];

impl Experiment {
    /// By its name, or by the setting that it varies.
    pub fn named(name: &str) -> Option<&'static Self> {
        let key = |experiment: &Self| match experiment.varies {
            Varies::Every(key) | Varies::Values(key, _) => key,
            _ => experiment.name,
        };
        EXPERIMENTS.iter().find(|each| each.name == name || key(each) == name)
    }
}
