//! The wasm module in the page's workers: it reads or synthesises a terrain and prepares it, or
//! makes the sheets of one that is streamed, or works on polygons.

mod glue;
mod polygons;
mod prepared;
mod task;

use futures_util::future::{Either, LocalBoxFuture, select};
use glue::{now, read_settings, words};
use js_sys::{Array, Function, Promise, Uint8Array, Uint32Array};
use ridgeline::source::fetch::{Failure, Fetch, Reply, Request};
use ridgeline::source::stream::{self, Opened, Stream, Streamed};
use ridgeline::source::{self, File};
use ridgeline::terrain::tiles::Order;
use std::pin::pin;
use std::sync::Arc;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

fn main() {
    console_error_panic_hook::set_once();
}

#[wasm_bindgen(raw_module = "../viewer/ranges.js")]
extern "C" {
    fn get(address: &str, start: Option<f64>, most: f64, timeout_ms: u32) -> task::Task;
    fn sleep(milliseconds: u32) -> Promise;

    type Answer;
    #[wasm_bindgen(method, getter)]
    fn status(this: &Answer) -> u16;
    #[wasm_bindgen(method, getter)]
    fn bytes(this: &Answer) -> Vec<u8>;
    #[wasm_bindgen(method, getter)]
    fn headers(this: &Answer) -> Vec<String>;
    #[wasm_bindgen(method, getter)]
    fn failure(this: &Answer) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    fn lasting(this: &Answer) -> Option<bool>;
}

struct Browser;

impl Fetch for Browser {
    fn get<'a>(&'a self, request: Request<'a>) -> LocalBoxFuture<'a, Result<Reply, Failure>> {
        Box::pin(async move {
            let start = request.range.map(|range| range.start as f64);
            let task = get(request.address, start, request.most_bytes as f64, request.timeout_ms);
            let answer = task::finish(task)
                .await
                .map_err(|_| Failure::Permanent("it cannot be read".into()));
            let answer: Answer = answer?.unchecked_into();
            match answer.failure() {
                Some(cause) if answer.lasting() == Some(true) => Err(Failure::Permanent(cause)),
                Some(cause) => Err(Failure::Transient(cause)),
                None => {
                    let [content_range, versions @ ..] =
                        <[String; 3]>::try_from(answer.headers()).unwrap_or_default();
                    Ok(Reply {
                        status: answer.status(),
                        bytes: answer.bytes(),
                        content_range,
                        versions,
                    })
                }
            }
        })
    }

    fn sleep(&self, milliseconds: u32) -> LocalBoxFuture<'_, ()> {
        Box::pin(async move { drop(JsFuture::from(sleep(milliseconds)).await) })
    }
}

/// Makes a streamed terrain's sheets.
#[wasm_bindgen]
pub struct Maker(Stream);

#[wasm_bindgen]
impl Maker {
    /// Each of the sheet's buffers after its length, or `undefined` once `cancelled` has settled.
    pub async fn make(&self, order: Vec<u32>, cancelled: Promise) -> Result<JsValue, JsError> {
        let order = Order::from_words(&order).ok_or_else(|| JsError::new(glue::MIXED))?;
        let sheet = match select(JsFuture::from(cancelled), pin!(self.0.make(&order))).await {
            Either::Left(_) => return Ok(JsValue::UNDEFINED),
            Either::Right((sheet, _)) => sheet?,
        };
        let mut words = Vec::new();
        for buffer in sheet.buffers() {
            words.push(buffer.len() as u32);
            words.extend_from_slice(&buffer);
        }
        Ok(Uint32Array::from(&*words).into())
    }
}

fn files(names: Vec<String>, contents: Vec<Uint8Array>) -> Vec<File> {
    names
        .into_iter()
        .zip(contents)
        .map(|(name, bytes)| File { name, bytes: bytes.to_vec() })
        .collect()
}

/// A progress report that fails is no reason to stop reading.
fn reporter(progress: &Function) -> impl FnMut(f32) {
    |fraction| drop(progress.call1(&JsValue::NULL, &fraction.into()))
}

/// Gives `{buffers, info, assumptions, drape, build_ms, maker}`. `progress` is called with the
/// fraction read, which is 1 once only preparation is left.
#[wasm_bindgen]
pub async fn open(
    names: Vec<String>,
    contents: Vec<Uint8Array>,
    settings: Vec<String>,
    progress: &Function,
) -> Result<JsValue, JsValue> {
    let settings = read_settings(settings)?;
    let report = &mut reporter(progress);
    let loaded = source::open(files(names, contents), &settings, report).map_err(JsError::from)?;
    prepare(stream::of_loaded(loaded, &settings, report), true, report).await
}

/// The same for what need not be read whole, and `undefined` for anything else. The one file, if
/// any, is the drape. A streamed terrain has no buffers unless it is `started`.
#[wasm_bindgen(js_name = openInPlace)]
pub async fn open_in_place(
    address: Option<String>,
    started: bool,
    names: Vec<String>,
    contents: Vec<Uint8Array>,
    settings: Vec<String>,
    progress: &Function,
) -> Result<JsValue, JsValue> {
    let settings = read_settings(settings)?;
    let drape = files(names, contents).pop();
    let report = &mut reporter(progress);
    let opened =
        stream::in_place(address.as_deref(), drape.as_ref(), &settings, Arc::new(Browser), report);
    match opened.await.map_err(JsError::from)? {
        Some(opened) => prepare(opened, started, report).await,
        None => Ok(JsValue::UNDEFINED),
    }
}

async fn prepare(
    opened: Opened,
    started: bool,
    report: &mut dyn FnMut(f32),
) -> Result<JsValue, JsValue> {
    report(1.0);
    let (start, mut streamed) = match opened {
        Opened::Whole(loaded) => return prepared::whole(loaded),
        Opened::Streamed(streamed) => (now(), streamed),
    };
    let buffers = match started {
        true => words(&streamed.start().await.map_err(JsError::from)?.buffers()),
        false => Array::new(),
    };
    let Streamed { stream, info, drape, .. } = streamed;
    prepared::any(buffers, now() - start, (&info, drape), Maker(stream).into())
}
