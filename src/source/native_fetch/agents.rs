//! The process's HTTP agents, which keep connections open, and the certificates that they trust.

use super::MAX_CONNECTIONS;
use crate::source::fetch::FetchError;
use base64::prelude::{BASE64_STANDARD, Engine};
use std::sync::{Arc, LazyLock};
use ureq::config::Config;
use ureq::http::Uri;
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::typestate::WithoutBody;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, DefaultConnector, NextTimeout, Transport,
};
use ureq::{Agent, Proxy, RequestBuilder};

/// The roots of trust, which are loaded when a secure connection first needs them.
static ROOTS: LazyLock<Result<RootCerts, String>> = LazyLock::new(system_roots);

/// Returns the system's certificates, or those that `SSL_CERT_FILE` and `SSL_CERT_DIR` name in their
/// place. A system that has none gets Mozilla's, which are built in.
fn system_roots() -> Result<RootCerts, String> {
    let found = rustls_native_certs::load_native_certs();
    if !found.certs.is_empty() {
        return Ok(found.certs.iter().map(|der| Certificate::from_der(der).to_owned()).into());
    }
    match std::env::var("SSL_CERT_FILE") {
        Ok(path) if !path.is_empty() => {
            Err(format!("no certificate can be read from SSL_CERT_FILE, which is {path}"))
        }
        _ => Ok(RootCerts::WebPki),
    }
}

fn config(roots: RootCerts) -> Config {
    #[expect(deprecated, reason = "only for its lack of post-quantum key exchange")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(provider).root_certs(roots);
    Agent::config_builder()
        .http_status_as_error(false)
        .max_redirects(0)
        .proxy(None)
        .tls_config(tls.build())
        .max_idle_connections_per_host(MAX_CONNECTIONS)
        .build()
}

/// Returns the agent for an address that is reached directly or through a proxy's tunnel.
pub fn for_uri(uri: &Uri) -> Result<Agent, FetchError> {
    static PLAIN: LazyLock<Agent> = LazyLock::new(|| config(RootCerts::WebPki).into());
    static SECURE: LazyLock<Result<Agent, String>> =
        LazyLock::new(|| Ok(config(ROOTS.clone()?).into()));
    match uri.scheme_str() {
        Some("https") => SECURE.clone().map_err(FetchError::Permanent),
        _ => Ok(PLAIN.clone()),
    }
}

/// An `http` URL that a proxy is to fetch.
///
/// ureq would ask for a tunnel, which proxies commonly allow to port 443 only. The usual way is to
/// send the proxy the whole URL as the request's target (RFC 9112, section 3.2.2). So the URL is given
/// to ureq as a path on the proxy, and [`AbsoluteTarget`] removes that path's leading slash.
pub struct ForwardedUrl<'a> {
    pub uri: &'a Uri,
    pub proxy: &'a Proxy,
}

impl ForwardedUrl<'_> {
    /// Starts the request.
    pub fn get(&self) -> RequestBuilder<WithoutBody> {
        static AGENT: LazyLock<Agent> = LazyLock::new(|| {
            let connector = DefaultConnector::new().chain(AbsoluteTarget(()));
            let roots = ROOTS.clone().unwrap_or(RootCerts::from([]));
            Agent::with_parts(config(roots), connector, DefaultResolver::default())
        });
        let Self { uri, proxy } = self;
        let authority = uri.authority().map_or("", |authority| authority.as_str());
        let (user, host) = authority.rsplit_once('@').unwrap_or(("", authority));
        let path = uri.path_and_query().map_or("/", |path| path.as_str());
        let scheme = proxy.uri().scheme_str().unwrap_or("http");
        let address = format!("{scheme}://{}:{}/http://{host}{path}", proxy.host(), proxy.port());

        let basic = |credentials: &[u8]| format!("Basic {}", BASE64_STANDARD.encode(credentials));
        let mut call = AGENT.get(address).header("host", host);
        if !user.is_empty() {
            let credentials: Vec<u8> = percent_encoding::percent_decode_str(user).collect();
            call = call.header("authorization", basic(&credentials));
        }
        if let Some(user) = proxy.username() {
            let credentials = format!("{user}:{}", proxy.password().unwrap_or_default());
            call = call.header("proxy-authorization", basic(credentials.as_bytes()));
        }
        call
    }
}

/// A connection that sends `GET /http://…` as `GET http://…`. With `()` in it, it is the connector
/// that wraps connections so.
#[derive(Debug)]
struct AbsoluteTarget<T>(T);

impl<T: Transport> Connector<T> for AbsoluteTarget<()> {
    type Out = AbsoluteTarget<T>;

    fn connect(
        &self,
        _: &ConnectionDetails,
        chained: Option<T>,
    ) -> Result<Option<Self::Out>, ureq::Error> {
        Ok(chained.map(AbsoluteTarget))
    }
}

impl<T: Transport> Transport for AbsoluteTarget<T> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.0.buffers()
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        let output = &mut self.0.buffers().output()[..amount];
        if !output.starts_with(b"GET /http://") {
            return self.0.transmit_output(amount, timeout);
        }
        output.copy_within("GET /".len().., "GET ".len());
        self.0.transmit_output(amount - 1, timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.0.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.0.is_open()
    }

    fn is_tls(&self) -> bool {
        self.0.is_tls()
    }
}
