//! Links the shaders in `shaders/`, which are WGSL with the imports and `@if` of WESL.
//!
//! Every file with an entry point is linked once for each kind of height storage, and keeps only the
//! declarations that it uses. The results have most of their text in common and every visitor
//! downloads them, so each distinct declaration is stored once and a linked shader is a list of
//! indices. `src/render/shaders/linked.rs` includes the tables that this writes.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};
use wesl::syntax::{DeclarationKind, GlobalDeclaration};
use wesl::{ManglerKind, Wesl};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SHADER_FOLDER: &str = "shaders";
/// The flags that `@if` can test, in the order of `TextureStorage`. Exactly one is set at a time.
const STORAGE_FLAGS: [&str; 3] = ["resident", "paged", "streamed"];

/// A list of distinct strings, in the order in which they were first seen.
#[derive(Default)]
struct Pool(Vec<String>);

impl Pool {
    /// Adds the strings that are new, and returns the indices of them all in ascending order.
    fn intern(&mut self, mut texts: Vec<String>) -> Vec<usize> {
        // The linker's order varies from run to run. Sorting keeps builds reproducible.
        texts.sort();
        for text in &texts {
            if !self.0.contains(text) {
                self.0.push(text.clone());
            }
        }
        (0..self.0.len()).filter(|&index| texts.contains(&self.0[index])).collect()
    }
}

/// The text that all linked shaders share.
#[derive(Default)]
struct Linker {
    declarations: Pool,
    /// The names from `shaders/constants.wgsl`, whose values Rust supplies at run time.
    constants: Pool,
}

impl Linker {
    /// Links one module, such as `look::mlaa`, and returns a `LinkedShader` as Rust source.
    fn link(&mut self, module: &str, storage: &str) -> Result<String> {
        let mut compiler = Wesl::new(SHADER_FOLDER);
        // Names stay as they are written, for the GPU compiler's messages. A clash is an error.
        compiler.set_mangler(ManglerKind::None);
        compiler.set_features(STORAGE_FLAGS.map(|flag| (flag, flag == storage)));
        let linked = compiler
            .compile(&format!("package::{module}").parse()?)
            .map_err(|error| format!("cannot link {module} for {storage} heights: {error}"))?;

        let mut constants = Vec::new();
        let mut declarations = Vec::new();
        for declaration in &linked.syntax.global_declarations {
            match declaration.node() {
                GlobalDeclaration::Declaration(value)
                    if value.kind == DeclarationKind::Override =>
                {
                    constants.push(value.ident.to_string());
                }
                other => declarations.push(unindent(&other.to_string())),
            }
        }
        let constants = self.constants.intern(constants);
        let declarations = self.declarations.intern(declarations);
        Ok(format!("LinkedShader {{ constants: &{constants:?}, declarations: &{declarations:?} }}"))
    }
}

fn unindent(code: &str) -> String {
    code.lines().flat_map(|line| [line.trim(), "\n"]).collect()
}

/// Returns whether WGSL has a literal such as `0x1p23`. wesl 0.4 misreads the exponent of those as a
/// power of 16, and reports nothing.
fn has_hexadecimal_float(source: &str) -> bool {
    let mut words = source.split(|letter: char| !letter.is_alphanumeric() && letter != '.');
    words.any(|word| word.to_lowercase().starts_with("0x") && word.contains(['p', 'P']))
}

/// Returns the files in and below a folder that have an entry point, in order of name.
fn entry_shaders(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            found.extend(entry_shaders(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "wgsl") {
            let source = fs::read_to_string(&path)?;
            if has_hexadecimal_float(&source) {
                return Err(format!("{}: write floats in decimal", path.display()).into());
            }
            if ["@vertex", "@fragment", "@compute"].iter().any(|stage| source.contains(stage)) {
                found.push(path);
            }
        }
    }
    found.sort();
    Ok(found)
}

/// Writes `shaders.rs`, in which `shaders/look/mlaa.wgsl` becomes the static `LOOK_MLAA`.
fn write_tables() -> Result<()> {
    let mut linker = Linker::default();
    let mut rust = String::new();
    for path in entry_shaders(Path::new(SHADER_FOLDER))? {
        let stem = path.strip_prefix(SHADER_FOLDER)?.with_extension("");
        let segments: Vec<_> = stem.iter().map(|segment| segment.to_string_lossy()).collect();
        let name = segments.join("_").to_uppercase();
        writeln!(rust, "pub static {name}: LinkedVariants = [")?;
        for storage in STORAGE_FLAGS {
            writeln!(rust, "    {},", linker.link(&segments.join("::"), storage)?)?;
        }
        writeln!(rust, "];")?;
    }
    writeln!(rust, "static CONSTANT_NAMES: &[&str] = &{:#?};", linker.constants.0)?;
    writeln!(rust, "static DECLARATIONS: &[&str] = &{:#?};", linker.declarations.0)?;
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("shaders.rs"), rust)?)
}

fn main() {
    println!("cargo::rerun-if-changed={SHADER_FOLDER}");
    // Only the renderer has shaders.
    if env::var_os("CARGO_FEATURE_GPU").is_some()
        && let Err(error) = write_tables()
    {
        panic!("{error}");
    }
}
