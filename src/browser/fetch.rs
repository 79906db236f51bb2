//! HTTP in a page or a worker: ranges and map tiles for streaming, and whole downloads.

use crate::source::fetch::{Fetch, FetchError, FetchRequest, FetchResponse, retry_after_ms};
use async_lock::Semaphore;
use futures_util::future::{Either, LocalBoxFuture, select};
use gloo_net::http::{Method, RequestBuilder, Response};
use gloo_timers::future::TimeoutFuture;
use js_sys::{Date, Uint8Array};
use std::cell::{Cell, OnceCell, RefCell};
use std::pin::pin;
use std::rc::Rc;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{
    AbortController, Blob, ReadableStreamDefaultReader, ReadableStreamReadResult, RequestCache,
    RequestMode, Url,
};

/// How long to wait for the request that tells a CORS refusal from a host that cannot be reached.
const DIAGNOSIS_TIMEOUT_MS: u32 = 5000;
/// How many HTTP/1.1 connections Chromium, Firefox and Safari open to one host.
const CONNECTIONS_PER_HOST: usize = 6;

/// Aborts its requests when it is dropped, so that dropping a future cancels them.
struct AbortOnDrop(AbortController);

impl AbortOnDrop {
    fn new() -> Self {
        Self(AbortController::new().expect("every browser with wasm has AbortController"))
    }

    fn request(&self, url: &str) -> RequestBuilder {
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

/// What is known of the requests that this page or worker has open to one origin.
///
/// A browser holds requests back while all of its connections to a host are busy, and does not say so.
/// A request that is held back must not time out.
struct OriginTraffic {
    /// One permit for each connection. Requests take them in the order in which they were made.
    connections: Semaphore,
    /// A count of the responses and chunks that have arrived.
    arrivals: Cell<u64>,
}

impl OriginTraffic {
    fn of(url: &Url) -> Rc<Self> {
        thread_local! {
            static BUSY: RefCell<Vec<(String, Rc<OriginTraffic>)>> = RefCell::default();
        }
        let origin = url.origin();
        BUSY.with_borrow_mut(|busy| {
            busy.retain(|(_, traffic)| Rc::strong_count(traffic) > 1);
            if let Some((_, traffic)) = busy.iter().find(|(known, _)| *known == origin) {
                return traffic.clone();
            }
            let connections = Semaphore::new(CONNECTIONS_PER_HOST);
            let traffic = Rc::new(Self { connections, arrivals: Cell::new(0) });
            busy.push((origin, traffic.clone()));
            traffic
        })
    }

    fn note_arrival(&self) {
        self.arrivals.set(self.arrivals.get() + 1);
    }

    /// Returns once nothing has arrived from the origin for this long.
    async fn silence(&self, timeout_ms: u32) {
        loop {
            let before = self.arrivals.get();
            TimeoutFuture::new(timeout_ms).await;
            if self.arrivals.get() == before {
                return;
            }
        }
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
                    Ok(url) => from_server(&url, &self.base_url, &request).await,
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

/// Answers a request for a local file as a server would.
async fn from_blob(blob: &Blob, request: &FetchRequest<'_>) -> Result<FetchResponse, FetchError> {
    let changed =
        || FetchError::Permanent("the file has changed or moved since it was opened".into());
    request.check_length(blob.size() as u64)?;
    let start = request.range.as_ref().map_or(0, |range| range.start);
    let end = start + request.max_bytes;
    let part = blob.slice_with_f64_and_f64(start as f64, end as f64).map_err(|_| changed())?;
    Ok(FetchResponse {
        status: if request.range.is_some() { 206 } else { 200 },
        bytes: blob_bytes(&part).await.ok_or_else(changed)?,
        content_range: format!("bytes {start}-/{}", blob.size() as u64),
        ..FetchResponse::default()
    })
}

async fn from_server(
    url: &Url,
    base_url: &str,
    request: &FetchRequest<'_>,
) -> Result<FetchResponse, FetchError> {
    let abort = AbortOnDrop::new();
    let mut builder = abort.request(&url.href());
    if let Some(range) = request.range_header() {
        // A browser's cache lets only one range of a file through at a time, and may mix two versions.
        builder = builder.cache(RequestCache::NoStore).header("range", &range);
    }

    // The request is made at once, since HTTP/2 has no queue. Only its timer waits for a connection.
    let traffic = OriginTraffic::of(url);
    let connection = OnceCell::new();
    let timer = async {
        let permit = traffic.connections.acquire().await;
        connection.get_or_init(|| permit);
        traffic.silence(request.timeout_ms).await;
    };
    let sent = match select(pin!(builder.send()), pin!(timer)).await {
        Either::Left((sent, _)) => sent,
        Either::Right(_) => return Err(FetchError::Silent),
    };
    let Ok(response) = sent else { return Err(diagnose(url, base_url).await) };
    traffic.note_arrival();

    let header = |name| response.headers().get(name).unwrap_or_default();
    let ms_until = |date: &str| Some(Date::parse(date) - Date::now());
    let reply = FetchResponse {
        status: response.status(),
        bytes: Vec::new(),
        content_range: header("content-range"),
        etag: header("etag"),
        last_modified: header("last-modified"),
        retry_after_ms: retry_after_ms(&header("retry-after"), ms_until),
    };
    if reply.status == 206 && header("content-encoding").ends_with("gzip") {
        return Ok(reply.of_compressed_file());
    }
    Ok(FetchResponse { bytes: read_body(&response, request, &traffic).await?, ..reply })
}

/// Reads a response's body a chunk at a time, with a timeout on each.
async fn read_body(
    response: &Response,
    request: &FetchRequest<'_>,
    traffic: &OriginTraffic,
) -> Result<Vec<u8>, FetchError> {
    let Some(body) = response.body() else { return Ok(Vec::new()) };
    let reader: ReadableStreamDefaultReader = body.get_reader().unchecked_into();
    // The length is that of the body as sent, so a compressed one can turn out longer.
    let length = response.headers().get("content-length");
    let length: u64 = length.and_then(|text| text.parse().ok()).unwrap_or(0);
    request.check_length(length)?;

    // Reading on to the end of the body lets the browser use the connection again.
    let mut bytes = Vec::with_capacity(length.min(request.max_bytes) as usize);
    while bytes.len() as u64 <= request.max_bytes {
        let read = within(request.timeout_ms, JsFuture::from(reader.read())).await;
        let result = read.ok_or(FetchError::Silent)?.map_err(|_| FetchError::Broken)?;
        let chunk = result.unchecked_into::<ReadableStreamReadResult>().get_value();
        let Some(chunk) = chunk.dyn_ref::<Uint8Array>() else { break };
        traffic.note_arrival();

        let received = bytes.len() as u64 + u64::from(chunk.length());
        request.check_length(received)?;
        bytes.extend(chunk.to_vec());
        if let Some(report) = request.on_progress {
            report((received <= length).then(|| received as f64 / length as f64));
        }
    }
    bytes.truncate(usize::try_from(request.max_bytes).unwrap_or(usize::MAX));
    Ok(bytes)
}

/// Says why a request failed. Browsers give one error for every failure. A request whose answer the
/// page may not read needs no permission, so it succeeds exactly when permission was what was lacking.
async fn diagnose(url: &Url, base_url: &str) -> FetchError {
    let protocol = url.protocol();
    if !protocol.starts_with("http") {
        return FetchError::Permanent(format!("a page cannot read this {protocol} address"));
    }
    if !base_url.starts_with(&format!("{}/", url.origin())) {
        let abort = AbortOnDrop::new();
        let probe = abort.request(&url.href()).method(Method::HEAD).mode(RequestMode::NoCors);
        if let Some(Ok(_)) = within(DIAGNOSIS_TIMEOUT_MS, probe.send()).await {
            return FetchError::Hidden(url.host());
        }
    }
    FetchError::Unreachable(if protocol == "http:" && base_url.starts_with("https:") {
        "an https page may not fetch from an http address. Download the file and drop it here."
            .into()
    } else {
        format!("{} cannot be reached", url.host())
    })
}
