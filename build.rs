//! Copies the shaders without their comments and indentation, which every visitor would download.
//! Lines keep their numbers, for the compiler's messages.

use std::path::Path;
use std::{env, fs, io};

fn strip(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let from = entry.path();
        let to = to.join(entry.file_name());
        if from.is_dir() {
            strip(&from, &to)?;
        } else if from.extension().is_some_and(|extension| extension == "wgsl") {
            let code = |line: &str| {
                line.split_once("//").map_or(line, |(code, _)| code).trim().to_owned() + "\n"
            };
            fs::write(to, fs::read_to_string(from)?.lines().map(code).collect::<String>())?;
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=shaders");
    strip(Path::new("shaders"), Path::new(&env::var_os("OUT_DIR").expect("cargo sets it")))
}
