//! The page's [`FileSource`]: the visitor's own files, and downloads.

use super::fetch::{BrowserFetch, blob_bytes};
use crate::formats::file_name::{extension, split};
use crate::source::fetch::{Fetch, FetchError, FetchRequest, RetryingClient};
use crate::source::load::FileSource;
use crate::source::{File, LoadError};
use js_sys::{Array, Function, Map, Uint8Array};
use std::sync::Arc;
use wasm_bindgen::prelude::*;
use web_sys::{Blob, Url};

/// A setting's value that starts so names the visitor's own files, which a link cannot carry.
const LOCAL_PREFIX: &str = "file:";
/// The largest file that is read whole. A worker must hold it beside the heights.
const MAX_FILE_BYTES: usize = 1 << 30;
const TOO_LARGE: &str = "it is larger than the 1 GiB that the page can open";

#[wasm_bindgen]
extern "C" {
    /// What the page knows of files. `www/viewer/messages.d.ts` describes each field.
    #[wasm_bindgen(typescript_type = "object")]
    pub type FileContext;

    #[wasm_bindgen(method, getter, js_name = baseUrl)]
    fn base_url(this: &FileContext) -> String;
    #[wasm_bindgen(method, getter)]
    fn assets(this: &FileContext) -> Map;
    #[wasm_bindgen(method, getter)]
    fn local(this: &FileContext) -> Map;
    #[wasm_bindgen(method, getter)]
    fn cached(this: &FileContext) -> Map;
    #[wasm_bindgen(method, getter)]
    fn downloaded(this: &FileContext) -> Map;
}

/// Reads the files that settings name, in a page or a worker.
pub struct BrowserFiles<'a> {
    pub context: &'a FileContext,
    /// The value of the `terrain` setting, whose main file can be read by range.
    pub terrain: &'a str,
    /// It is called with the fraction of a download that is done, or `null` while that is unknown.
    pub on_download: &'a Function,
}

/// Whether a download's progress is shown.
#[derive(Clone, Copy, PartialEq)]
enum Reporting {
    Shown,
    Silent,
}

impl BrowserFiles<'_> {
    /// Returns the visitor's files that a name with [`LOCAL_PREFIX`] stands for.
    fn local_files(&self, name: &str) -> Result<Vec<web_sys::File>, LoadError> {
        match self.context.local().get(&name.into()).dyn_into::<Array>() {
            Ok(files) => Ok(files.into_iter().map(JsCast::unchecked_into).collect()),
            Err(_) => Err(unreadable(
                name.trim_start_matches(LOCAL_PREFIX),
                "this view needs that file, which a link cannot carry: drop it here",
            )),
        }
    }

    /// Returns the largest of the visitor's files under a name, which is taken to have the heights.
    fn largest_local_file(&self, name: &str) -> Result<web_sys::File, LoadError> {
        let files = self.local_files(name)?.into_iter();
        files.max_by_key(|file| file.size() as u64).ok_or(LoadError::NoFile)
    }

    fn resolve(&self, name: &str) -> Result<Url, LoadError> {
        Url::new_with_base(name, &self.context.base_url())
            .map_err(|_| unreadable(name, "it is not a valid address"))
    }

    fn cached(&self, url: &Url) -> Option<Blob> {
        self.context.cached().get(&url.href().into()).dyn_into().ok()
    }

    /// Downloads a file, unless the last load did. Either way it is noted for the next load.
    async fn read_url(&self, url: &Url, reporting: Reporting) -> Result<File, LoadError> {
        let name = file_name(url);
        let (bytes, blob) = match self.cached(url) {
            Some(blob) => (read_blob(&name, &blob).await?, Some(blob)),
            None => {
                let downloaded = self.download(url, reporting).await;
                let bytes = downloaded.map_err(|problem| unreadable(&name, &problem))?;
                let parts = Array::of1(&Uint8Array::from(&*bytes));
                (bytes, Blob::new_with_u8_array_sequence(&parts).ok())
            }
        };
        if let Some(blob) = blob {
            self.context.downloaded().set(&url.href().into(), &blob);
        }
        Ok(File { name, bytes })
    }

    async fn download(&self, url: &Url, reporting: Reporting) -> Result<Vec<u8>, String> {
        let report = |fraction: Option<f64>| {
            if reporting == Reporting::Shown {
                // A report that fails is no reason to stop reading.
                let fraction = fraction.map_or(JsValue::NULL, JsValue::from);
                let _ = self.on_download.call1(&JsValue::NULL, &fraction);
            }
        };
        report(None);

        let href = url.href();
        let fetch = BrowserFetch { base_url: self.context.base_url(), local: None };
        let request = FetchRequest {
            on_progress: Some(&report),
            ..FetchRequest::whole(&href, MAX_FILE_BYTES as u64)
        };
        let downloaded = RetryingClient::new(Arc::new(fetch)).download(request).await;
        let bytes = downloaded.map_err(|error| match error {
            FetchError::Status(_) => format!("{error} for {href}"),
            FetchError::TooLarge(_) => TOO_LARGE.into(),
            _ => error.to_string(),
        })?;
        if is_web_page(&bytes) {
            return Err(format!("{href} is a web page: use the link to the file itself"));
        }
        Ok(bytes)
    }
}

impl FileSource for BrowserFiles<'_> {
    async fn read(&self, name: &str) -> Result<Vec<File>, LoadError> {
        if !name.starts_with(LOCAL_PREFIX) {
            return Ok(vec![self.read_url(&self.resolve(name)?, Reporting::Shown).await?]);
        }
        let mut files = Vec::new();
        for file in self.local_files(name)? {
            let name = file.name();
            files.push(File { bytes: read_blob(&name, &file).await?, name });
        }
        Ok(files)
    }

    async fn read_neighbour(&self, name: &str) -> Option<File> {
        // The visitor's own files come with their sidecars, and only a server has folders.
        if let Ok(files) = self.local_files(self.terrain)
            && files.iter().any(|file| name.starts_with(split(&file.name()).0))
        {
            let file = files.iter().find(|file| file.name().eq_ignore_ascii_case(name))?;
            return Some(File { name: name.into(), bytes: read_blob(name, file).await.ok()? });
        }
        let url = self.resolve(name).ok().filter(is_on_server)?;
        self.read_url(&url, Reporting::Silent).await.ok()
    }

    async fn read_asset(&self, name: &str) -> Result<File, LoadError> {
        // A bundler gives an asset another name, so the page says where each is.
        let address = self.context.assets().get(&name.into()).as_string();
        let url = self.resolve(&address.ok_or(LoadError::NoFile)?)?;
        let bytes = self.read_url(&url, Reporting::Shown).await?.bytes;
        Ok(File { name: name.into(), bytes })
    }

    fn range_address(&self, name: &str) -> Result<Option<String>, LoadError> {
        if name.starts_with(LOCAL_PREFIX) {
            // Tiles and layers must all be read to tell which are the terrain.
            let files = self.local_files(name)?;
            let is_tiff =
                |file: &&web_sys::File| ["tif", "tiff"].contains(&&*extension(&file.name()));
            let largest = self.largest_local_file(name)?;
            let are_several = files.iter().filter(is_tiff).count() > 1
                && check_size(largest.size() as u64).is_ok();
            return Ok((!are_several).then_some(largest.name()));
        }
        // A template is no valid address until its placeholders are filled in.
        if name.contains("{z}") {
            return Ok(Some(name.into()));
        }
        let url = self.resolve(name)?;
        Ok(is_on_server(&url).then(|| url.href()))
    }

    fn fetcher(&self) -> Arc<dyn Fetch> {
        let local = match self.resolve(self.terrain) {
            _ if self.terrain.starts_with(LOCAL_PREFIX) => {
                self.largest_local_file(self.terrain).ok().map(|file| (file.name(), file.into()))
            }
            Ok(url) => self.cached(&url).map(|blob| (url.href(), blob)),
            Err(_) => None,
        };
        Arc::new(BrowserFetch { base_url: self.context.base_url(), local })
    }
}

fn unreadable(name: &str, problem: &str) -> LoadError {
    LoadError::Unreadable { name: name.into(), problem: problem.into() }
}

fn check_size(bytes: u64) -> Result<(), String> {
    match bytes > MAX_FILE_BYTES as u64 {
        true => Err(TOO_LARGE.into()),
        false => Ok(()),
    }
}

async fn read_blob(name: &str, blob: &Blob) -> Result<Vec<u8>, LoadError> {
    check_size(blob.size() as u64).map_err(|problem| unreadable(name, &problem))?;
    let bytes = blob_bytes(blob).await;
    bytes.ok_or_else(|| {
        unreadable(name, "it cannot be read: it is a folder, or has changed or moved")
    })
}

fn is_on_server(url: &Url) -> bool {
    url.protocol().starts_with("http")
}

/// Returns the last part of an address, without its escapes. A `data:` or `blob:` one has no name.
fn file_name(url: &Url) -> String {
    if !is_on_server(url) {
        return "terrain".into();
    }
    match url.pathname().rsplit('/').next() {
        None | Some("") => url.host(),
        Some(last) => js_sys::decode_uri_component(last).map_or_else(|_| last.into(), String::from),
    }
}

/// Whether some bytes are HTML, which is what a link to a file's page or to a sign-in gives.
fn is_web_page(bytes: &[u8]) -> bool {
    let text = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).trim_ascii_start();
    ["<!doctype html", "<html"].into_iter().any(|opening| {
        text.get(..opening.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(opening.as_bytes()))
    })
}
