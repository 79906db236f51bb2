//! Translates every shader into the languages of Metal, Direct3D 12 and WebGL2, as wgpu and Firefox do.

use super::{Shader, ShaderSwitch, ShaderVariant, TextureStorage};
use naga::back::{glsl, hlsl, msl};
use naga::proc::BoundsCheckPolicies;
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{Module, ShaderStage};
use std::collections::BTreeSet;

/// Returns the different sources of a shader. A switch is a plain constant, and naga translates both
/// sides of a branch whatever its value, so all off and all on reach every line.
fn sources(shader: Shader) -> BTreeSet<String> {
    let mut sources = BTreeSet::new();
    for storage in [TextureStorage::Resident, TextureStorage::Paged, TextureStorage::Streamed] {
        for is_on in [false, true] {
            let switches = ShaderSwitch::ALL.iter().map(|&(switch, _)| switch);
            let variant =
                switches.fold(ShaderVariant::new(storage), |all, switch| all.with(switch, is_on));
            sources.insert(shader.source(variant));
        }
    }
    sources
}

fn to_msl(module: &Module, info: &ModuleInfo) -> Result<(), String> {
    let options = msl::Options { lang_version: (2, 1), ..Default::default() };
    let (_, translated) = msl::write_string(module, info, &options, &Default::default())
        .map_err(|error| error.to_string())?;
    let failure = translated.entry_point_names.into_iter().find_map(Result::err);
    failure.map_or(Ok(()), |error| Err(error.to_string()))
}

fn to_hlsl(module: &Module, info: &ModuleInfo) -> Result<(), String> {
    let mut text = String::new();
    let translated = hlsl::Writer::new(&mut text, &Default::default(), &Default::default())
        .write(module, info, None)
        .map_err(|error| error.to_string())?;
    let failure = translated.entry_point_names.into_iter().find_map(Result::err);
    failure.map_or(Ok(()), |error| Err(error.to_string()))
}

/// Compute shaders are left out, since WebGL2 has none.
fn to_glsl_es(module: &Module, info: &ModuleInfo) -> Result<(), String> {
    let version = glsl::Version::Embedded { version: 300, is_webgl: true };
    let options = glsl::Options { version, ..Default::default() };
    for entry in module.entry_points.iter().filter(|entry| entry.stage != ShaderStage::Compute) {
        let pipeline = glsl::PipelineOptions {
            shader_stage: entry.stage,
            entry_point: entry.name.clone(),
            multiview: None,
        };
        let mut text = String::new();
        let policies = BoundsCheckPolicies::default();
        glsl::Writer::new(&mut text, module, info, &options, &pipeline, policies)
            .and_then(|mut writer| writer.write())
            .map_err(|error| format!("{}: {error}", entry.name))?;
    }
    Ok(())
}

#[test]
fn every_shader_translates_to_msl_hlsl_and_glsl_es() {
    let mut failures = BTreeSet::new();
    for shader in Shader::ALL {
        for source in sources(shader) {
            let module = naga::front::wgsl::parse_str(&source)
                .unwrap_or_else(|error| panic!("{shader:?}: {}", error.emit_to_string(&source)));
            let info = Validator::new(ValidationFlags::all(), Capabilities::empty())
                .validate(&module)
                .unwrap_or_else(|error| panic!("{shader:?}: {}", error.emit_to_string(&source)));
            let results = [
                ("MSL", to_msl(&module, &info)),
                ("HLSL", to_hlsl(&module, &info)),
                ("GLSL ES", to_glsl_es(&module, &info)),
            ];
            for (language, result) in results {
                failures
                    .extend(result.err().map(|error| format!("{shader:?}, {language}: {error}")));
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}
