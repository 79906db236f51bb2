//! One HTTP request, with its redirects.

use super::agents::{self, ForwardedUrl};
use super::proxy;
use crate::source::fetch::{self, FetchError, FetchRequest, FetchResponse};
use flate2::read::MultiGzDecoder;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use std::io::{ErrorKind, Read};
use std::time::{Duration, SystemTime};
use ureq::Body;
use ureq::http::{Response, Uri};

const MAX_REDIRECTS: usize = 10;
/// What a browser escapes in an address that was typed. Existing escapes stay.
const ESCAPED: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'^').add(b'`').add(b'{').add(b'}');

/// Fetches a URL. Redirects are followed here, since each address may need another proxy.
pub fn get(request: &FetchRequest) -> Result<FetchResponse, FetchError> {
    let mut address = request.address.to_owned();
    for _ in 0..=MAX_REDIRECTS {
        let response = send(&parse(&address)?, request)?;
        let location = header(&response, "location");
        if !response.status().is_redirection() || location.is_empty() {
            return receive(response, request);
        }
        address = fetch::resolve_reference(&address, &location);
    }
    Err(FetchError::Permanent("the server redirects in a circle".into()))
}

fn parse(address: &str) -> Result<Uri, FetchError> {
    let address = address.split('#').next().unwrap_or(address);
    let uri = utf8_percent_encode(address, ESCAPED).to_string().parse::<Uri>();
    match uri {
        Ok(uri) if matches!(uri.scheme_str(), Some("http" | "https")) => Ok(uri),
        _ => Err(FetchError::Permanent("it is not a valid http or https address".into())),
    }
}

/// Sends the request to one address, and waits for the response's headers.
fn send(uri: &Uri, request: &FetchRequest) -> Result<Response<Body>, FetchError> {
    let proxy = proxy::for_uri(uri).map_err(FetchError::Permanent)?;
    let (mut call, tunnel) = match proxy {
        Some(proxy) if uri.scheme_str() == Some("http") => {
            (ForwardedUrl { uri, proxy: &proxy }.get(), None)
        }
        proxy => (agents::for_uri(uri)?.get(uri), proxy),
    };
    call = match request.range_header() {
        // A range of a compressed body could not be decoded.
        Some(range) => call.header("range", range).header("accept-encoding", "identity"),
        None => call.header("accept-encoding", "gzip"),
    };

    let timeout = Some(Duration::from_millis(request.timeout_ms.into()));
    let config = call.config().proxy(tunnel).timeout_connect(timeout);
    config.timeout_per_read(timeout).timeout_per_write(timeout).build().call().map_err(classify)
}

fn header(response: &Response<Body>, name: &str) -> String {
    let value = response.headers().get(name);
    value.map(|value| String::from_utf8_lossy(value.as_bytes()).into_owned()).unwrap_or_default()
}

/// Reads a response's body, and undoes its content encoding.
fn receive(response: Response<Body>, request: &FetchRequest) -> Result<FetchResponse, FetchError> {
    // A date is measured against the server's own clock, if it shows that.
    let ms_until = |date: &str| {
        let now = httpdate::parse_http_date(&header(&response, "date"));
        let then = httpdate::parse_http_date(date).ok()?;
        let pause = then.duration_since(now.unwrap_or_else(|_| SystemTime::now())).ok()?;
        Some(pause.as_secs_f64() * 1000.0)
    };
    let mut reply = FetchResponse {
        status: response.status().as_u16(),
        bytes: Vec::new(),
        content_range: header(&response, "content-range"),
        etag: header(&response, "etag"),
        last_modified: header(&response, "last-modified"),
        retry_after_ms: fetch::retry_after_ms(&header(&response, "retry-after"), ms_until),
    };
    let encoding = header(&response, "content-encoding").to_ascii_lowercase();
    let is_gzip = encoding.ends_with("gzip") && response.status().is_success();
    if is_gzip && reply.status == 206 {
        return Ok(reply.of_compressed_file());
    }

    request.check_length(response.body().content_length().unwrap_or(0))?;
    let body = response.into_body().into_reader();
    let body: Box<dyn Read> =
        if is_gzip { Box::new(MultiGzDecoder::new(body)) } else { Box::new(body) };
    // One byte more reaches the end of a body, so that its connection can be used again.
    let read = body.take(request.max_bytes + 1).read_to_end(&mut reply.bytes);
    read.map_err(|error| match error.kind() {
        ErrorKind::InvalidInput if is_gzip => {
            FetchError::Permanent(format!("its gzip content encoding is damaged: {error}"))
        }
        _ => classify(error.into()),
    })?;
    request.check_length(reply.bytes.len() as u64)?;
    reply.bytes.truncate(request.max_bytes as usize);
    Ok(reply)
}

/// Says what kind of failure an error is, which decides whether the request is repeated.
fn classify(error: ureq::Error) -> FetchError {
    let tls_error = match &error {
        ureq::Error::Rustls(error) => Some(error),
        ureq::Error::Io(error) => error.get_ref().and_then(|inner| inner.downcast_ref()),
        _ => None,
    };
    if let Some(error) = tls_error {
        let advice = match error {
            rustls::Error::InvalidCertificate(rustls::CertificateError::UnknownIssuer) => {
                "; to trust its issuer, add that to the system's certificates or to SSL_CERT_FILE"
            }
            _ => "",
        };
        return FetchError::Permanent(format!("the secure connection failed: {error}{advice}"));
    }

    let is_cut = |kind| {
        use ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, UnexpectedEof};
        matches!(kind, BrokenPipe | ConnectionAborted | ConnectionReset | UnexpectedEof)
    };
    match &error {
        ureq::Error::Timeout(ureq::Timeout::PerRead | ureq::Timeout::PerWrite) => {
            FetchError::Silent
        }
        ureq::Error::Io(cause) if is_cut(cause.kind()) => FetchError::Broken,
        ureq::Error::Timeout(_)
        | ureq::Error::Io(_)
        | ureq::Error::Protocol(_)
        | ureq::Error::ConnectionFailed
        | ureq::Error::ConnectProxyFailed(_)
        | ureq::Error::HostNotFound => {
            FetchError::Unreachable(format!("the connection failed: {error}"))
        }
        _ => FetchError::Permanent(format!("it cannot be fetched: {error}")),
    }
}
