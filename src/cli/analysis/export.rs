//! `ridgeline export`: the terrain as a mesh.

use super::{AnalysedTerrain, blame, with_progress};
use crate::error::{CommandResult, usage_error};
use crate::open::clock;
use crate::terminal::print_json;
use crate::whole_file::WholeFile;
use ridgeline::analysis::export::{GltfColours, MeshLimits, SolidOptions, TerrainMesh};
use ridgeline::settings::Settings;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct ExportArguments {
    #[arg(value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// The mesh is within this many metres of every sample.
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    #[arg(required_unless_present = "max_triangles")]
    max_error: Option<f64>,
    /// The file has at most this many triangles, even if the error is then larger.
    #[arg(long, value_name = "N", visible_alias = "triangles")]
    max_triangles: Option<u32>,
    /// Scales an STL solid to this width from west to east, in millimetres.
    #[arg(long, value_name = "MM", allow_negative_numbers = true)]
    width_mm: Option<f64>,
    /// The thickness under an STL solid's lowest point: metres, or millimetres with --width-mm
    /// [default: 2% of the longer side].
    #[arg(long, value_name = "THICKNESS", allow_negative_numbers = true)]
    base: Option<f64>,
    /// A closed solid, glTF with colours or the drape, or a bare surface.
    #[arg(long, value_name = "F.stl|F.glb|F.obj")]
    out: PathBuf,
}

/// The kinds of file that can be written.
#[derive(Clone, Copy, PartialEq)]
enum MeshFormat {
    Stl,
    Glb,
    Obj,
}

impl MeshFormat {
    fn of(path: &Path) -> CommandResult<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("stl") => Ok(Self::Stl),
            Some("glb") => Ok(Self::Glb),
            Some("obj") => Ok(Self::Obj),
            _ => usage_error(format!("{} must end in .stl, .glb or .obj", path.display())),
        }
    }
}

/// What the command prints.
#[derive(serde::Serialize)]
struct ExportReport {
    /// All the triangles in the file, with a solid's walls and floor.
    triangles: usize,
    surface_triangles: usize,
    surface_vertices: usize,
    max_error_m: f64,
    /// The samples that are missing in the data, over which the mesh follows filled-in heights.
    void_samples: usize,
    /// The time to make the mesh, without opening the terrain or writing the file.
    mesh_ms: f64,
}

pub fn run(arguments: ExportArguments) -> CommandResult<()> {
    let settings = Settings::parse(&arguments.settings)?;
    let format = MeshFormat::of(&arguments.out)?;
    let mut solid = SolidOptions::default();
    solid.width_mm = arguments.width_mm;
    solid.base = arguments.base;
    let mut limits = MeshLimits::within(arguments.max_error.unwrap_or(0.0));
    if let Some(count) = arguments.max_triangles {
        limits = limits.with_max_triangles(count);
    }
    if format == MeshFormat::Stl {
        limits = limits.for_solid();
    } else if solid != SolidOptions::default() {
        return usage_error("--width-mm and --base are for .stl files");
    }
    blame(limits.check().and(solid.check()))?;
    let file = WholeFile::new(&arguments.out)?;

    let terrain = AnalysedTerrain::open(&settings)?;
    if format == MeshFormat::Glb && settings.drape.is_some() && terrain.drape.is_none() {
        return usage_error("a drape that streams cannot be put in a glTF file: give one picture");
    }
    let start_ms = clock();
    let mesh = with_progress(async |progress| {
        TerrainMesh::build(terrain.source(), &limits, progress).await
    })?;
    let mesh_ms = clock() - start_ms;
    let colours = terrain.drape.as_ref().map_or(GltfColours::Heights, GltfColours::Imagery);
    file.write(|out| match format {
        MeshFormat::Stl => mesh.write_stl(&solid, out),
        MeshFormat::Glb => mesh.write_glb_with(colours, terrain.info.credit.as_deref(), out),
        MeshFormat::Obj => mesh.write_obj(out),
    })?;

    let max_error_m = mesh.max_error_m();
    if arguments.max_error.is_some_and(|asked_m| max_error_m > asked_m) {
        eprintln!("ridgeline: --max-triangles stopped the mesh at an error of {max_error_m:.2} m");
    }
    let surface_triangles = mesh.triangles().len();
    let is_solid = format == MeshFormat::Stl;
    print_json(&ExportReport {
        triangles: if is_solid { mesh.solid_triangle_count() } else { surface_triangles },
        surface_triangles,
        surface_vertices: mesh.positions().len(),
        max_error_m,
        void_samples: mesh.void_samples(),
        mesh_ms,
    })
}
