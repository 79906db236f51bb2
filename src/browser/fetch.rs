//! HTTP in a page or a worker: ranges and map tiles for streaming, and whole downloads.

use crate::source::fetch::{Fetch, FetchError, FetchRequest, FetchResponse};
use futures_util::future::{Either, LocalBoxFuture, select};
use gloo_net::http::{Method, RequestBuilder, Response};
use gloo_timers::future::TimeoutFuture;
use js_sys::Uint8Array;
use std::pin::pin;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{
    AbortController, Blob, ReadableStreamDefaultReader, ReadableStreamReadResult, RequestCache,
    RequestMode, Url,
};

/// How long to wait for the request that tells a CORS refusal from a host that cannot be reached.
const DIAGNOSIS_TIMEOUT_MS: u32 = 5000;
const DOWNLOAD_ADVICE: &str = "Download the file and drop it here.";

/// Aborts its requests when it is dropped, so that dropping a future cancels them.
pub(super) struct AbortOnDrop(AbortController);

impl AbortOnDrop {
    pub fn new() -> Self {
        Self(AbortController::new().expect("every browser with wasm has AbortController"))
    }

    pub fn request(&self, url: &str) -> RequestBuilder {
        RequestBuilder::new(url).abort_signal(Some(&self.0.signal()))
    }
}

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Returns the future's result, or `None` if it takes longer than this.
async fn within<T>(timeout_ms: u32, future: impl Future<Output = T>) -> Option<T> {
    match select(pin!(future), TimeoutFuture::new(timeout_ms)).await {
        Either::Left((result, _)) => Some(result),
        Either::Right(_) => None,
    }
}

/// A response's body, which is read a chunk at a time.
pub(super) struct BodyReader(Option<ReadableStreamDefaultReader>);

/// The connection broke before the body had ended.
pub(super) struct BrokenConnection;

impl BodyReader {
    pub fn new(response: &Response) -> Self {
        Self(response.body().map(|body| body.get_reader().unchecked_into()))
    }

    /// Appends the next chunk to `bytes`, and returns false once there are no more.
    pub async fn read_into(&self, bytes: &mut Vec<u8>) -> Result<bool, BrokenConnection> {
        let Some(reader) = &self.0 else { return Ok(false) };
        let result = JsFuture::from(reader.read()).await.map_err(|_| BrokenConnection)?;
        let chunk = result.unchecked_into::<ReadableStreamReadResult>().get_value();
        let Some(chunk) = chunk.dyn_ref::<Uint8Array>() else { return Ok(false) };
        bytes.extend(chunk.to_vec());
        Ok(true)
    }
}

/// Reads ranges of servers' files, and of one file that is in the browser already.
pub(super) struct BrowserFetch {
    /// The page's address, which a worker would not know.
    pub base_url: String,
    /// The terrain's main file with its address, if it was dropped or has been downloaded.
    pub local: Option<(String, Blob)>,
}

impl Fetch for BrowserFetch {
    fn get<'a>(
        &'a self,
        request: FetchRequest<'a>,
    ) -> LocalBoxFuture<'a, Result<FetchResponse, FetchError>> {
        Box::pin(async move {
            match &self.local {
                Some((address, blob)) if address == request.address => {
                    from_blob(blob, &request).await
                }
                _ => match Url::new_with_base(request.address, &self.base_url) {
                    Ok(url) => from_server(&url.href(), &request).await,
                    Err(_) => Err(FetchError::Permanent("it is not a valid address".into())),
                },
            }
        })
    }

    fn sleep(&self, milliseconds: u32) -> LocalBoxFuture<'_, ()> {
        Box::pin(TimeoutFuture::new(milliseconds))
    }
}

/// Returns all of a blob's bytes, or `None` if the file behind it has changed or moved.
pub(super) async fn blob_bytes(blob: &Blob) -> Option<Vec<u8>> {
    let buffer = JsFuture::from(blob.array_buffer()).await.ok()?;
    Some(Uint8Array::new(&buffer).to_vec())
}

/// Answers a request for a range of a local file as a server would.
async fn from_blob(blob: &Blob, request: &FetchRequest<'_>) -> Result<FetchResponse, FetchError> {
    let changed =
        || FetchError::Permanent("the file has changed or moved since it was opened".into());
    let start = request.range.as_ref().map_or(0, |range| range.start);
    let end = start + request.max_bytes;
    let part = blob.slice_with_f64_and_f64(start as f64, end as f64).map_err(|_| changed())?;
    Ok(FetchResponse {
        status: 206,
        bytes: blob_bytes(&part).await.ok_or_else(changed)?,
        content_range: format!("bytes {start}-/{}", blob.size() as u64),
        ..FetchResponse::default()
    })
}

async fn from_server(url: &str, request: &FetchRequest<'_>) -> Result<FetchResponse, FetchError> {
    let transient = |cause: &str| FetchError::Transient(cause.into());
    let too_slow = || transient("the server is too slow to answer");

    let abort = AbortOnDrop::new();
    let mut builder = abort.request(url);
    if let Some(range) = &request.range {
        // A browser's cache lets only one range of a file through at a time, and may mix two versions.
        let header = format!("bytes={}-{}", range.start, range.end - 1);
        builder = builder.cache(RequestCache::NoStore).header("range", &header);
    }
    let response = within(request.timeout_ms, builder.send()).await.ok_or_else(too_slow)?;
    let response = response.map_err(|_| {
        transient("it cannot be reached, or does not let other sites read it (CORS)")
    })?;

    // Reading on to the end of the body lets the browser use the connection again.
    let body = BodyReader::new(&response);
    let mut bytes = Vec::new();
    while bytes.len() as u64 <= request.max_bytes {
        let read = within(request.timeout_ms, body.read_into(&mut bytes)).await;
        if !read.ok_or_else(too_slow)?.map_err(|_| transient("the connection broke"))? {
            break;
        }
    }
    bytes.truncate(usize::try_from(request.max_bytes).unwrap_or(usize::MAX));

    let header = |name| response.headers().get(name).unwrap_or_default();
    Ok(FetchResponse {
        status: response.status(),
        bytes,
        content_range: header("content-range"),
        versions: ["etag", "last-modified"].map(header),
    })
}

/// Says why a request failed. Browsers give one error for every failure. A request whose answer the
/// page may not read needs no permission, so it succeeds exactly when permission was what was lacking.
pub(super) async fn why_unreachable(url: &Url, base_url: &str) -> String {
    let protocol = url.protocol();
    if !protocol.starts_with("http") {
        return format!("a page cannot read this {protocol} address");
    }
    let abort = AbortOnDrop::new();
    let probe = abort.request(&url.href()).method(Method::HEAD).mode(RequestMode::NoCors);
    if let Some(Ok(_)) = within(DIAGNOSIS_TIMEOUT_MS, probe.send()).await {
        format!("{} does not let other sites read it (CORS). {DOWNLOAD_ADVICE}", url.host())
    } else if protocol == "http:" && base_url.starts_with("https:") {
        format!("an https page may not fetch from an http address. {DOWNLOAD_ADVICE}")
    } else {
        format!("{} cannot be reached", url.host())
    }
}
