//! The command's certificates and proxies, which come from its environment.
//!
//! `fixtures/tls` has a certificate for 127.0.0.1 with its key, and the authority that signed it. They
//! were made for this test with OpenSSL, and protect nothing.

use crate::server::{Answer, listen, read_head, respond, serve};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use std::io::Write;
use std::net::TcpStream;
use std::process::Command;
use std::sync::{Arc, Mutex};

const AUTHORITY: &str = "tests/streaming/fixtures/tls/authority.pem";
const GRID: &[u8] = b"ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 30\n1 2\n3 4321\n";

fn grid_at(path: &str) -> Answer {
    if path == "/dem.asc" { Answer::Whole(Arc::new(GRID.into())) } else { Answer::Status(404) }
}

/// Starts an HTTPS server of the grid, and returns its origin.
fn serve_securely() -> String {
    let certificate = CertificateDer::from(&include_bytes!("fixtures/tls/server.der")[..]);
    let key = PrivateKeyDer::try_from(&include_bytes!("fixtures/tls/server-key.der")[..]).unwrap();
    let config = server_config(certificate, key);
    let address = listen(move |socket| {
        let connection = rustls::ServerConnection::new(config.clone()).unwrap();
        let mut stream = rustls::StreamOwned::new(connection, socket);
        let head = read_head(&mut stream);
        if let Some(path) = head.first().and_then(|line| line.split(' ').nth(1)) {
            let _ = respond(&mut stream, grid_at(path), &head, |_| ());
        }
    });
    format!("https://{address}")
}

fn server_config(
    certificate: CertificateDer<'static>,
    key: PrivateKeyDer<'static>,
) -> Arc<rustls::ServerConfig> {
    #[expect(deprecated, reason = "only for its lack of post-quantum key exchange")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let builder = rustls::ServerConfig::builder_with_provider(provider);
    let builder = builder.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    Arc::new(builder.with_single_cert(vec![certificate], key).unwrap())
}

/// A proxy that forwards and tunnels to loopback alone.
struct LoopbackProxy {
    address: String,
    /// The head of each request.
    heads: Arc<Mutex<Vec<String>>>,
}

impl LoopbackProxy {
    fn start() -> Self {
        let heads: Arc<Mutex<Vec<String>>> = Arc::default();
        let log = heads.clone();
        let address = listen(move |mut client| {
            let head = read_head(&mut client);
            log.lock().unwrap().push(head.join("\n"));
            let target = head[0].split(' ').nth(1).unwrap().trim_start_matches("http://");
            let (host, path) = target.split_once('/').unwrap_or((target, ""));
            assert!(host.starts_with("127.0.0.1:"), "{host}");
            let mut server = TcpStream::connect(host).unwrap();
            match head[0].starts_with("CONNECT") {
                true => client.write_all(b"HTTP/1.1 200 -\r\n\r\n").unwrap(),
                false => write!(server, "GET /{path} HTTP/1.1\r\n\r\n").unwrap(),
            }
            std::thread::scope(|scope| {
                scope.spawn(|| std::io::copy(&mut &client, &mut &server));
                let _ = std::io::copy(&mut &server, &mut &client);
                let _ = client.shutdown(std::net::Shutdown::Both);
            });
        });
        Self { address: address.to_string(), heads }
    }

    /// Returns the heads of the requests since the last call.
    fn take(&self) -> String {
        std::mem::take(&mut *self.heads.lock().unwrap()).join("\n")
    }
}

/// Runs `ridgeline info` on a server's grid with only these proxy and certificate variables, and
/// returns its message if it fails.
fn info(origin: &str, variables: &[[&str; 2]]) -> Result<(), String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ridgeline"));
    for name in
        ["http_proxy", "https_proxy", "all_proxy", "no_proxy", "ssl_cert_file", "ssl_cert_dir"]
    {
        command.env_remove(name).env_remove(name.to_uppercase());
    }
    command.envs(variables.iter().map(|[name, value]| (name, value)));
    let output = command.args(["info", &format!("{origin}/dem.asc")]).output().unwrap();
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    assert!(String::from_utf8_lossy(&output.stdout).contains("4321"));
    Ok(())
}

#[test]
fn an_authority_is_trusted_only_if_the_system_or_a_variable_names_it() {
    let origin = serve_securely();
    assert!(info(&origin, &[]).unwrap_err().contains("to trust its issuer"));
    info(&origin, &[["SSL_CERT_FILE", AUTHORITY]]).unwrap();
    info(&origin, &[["SSL_CERT_DIR", "tests/streaming/fixtures/tls"]]).unwrap();
    let message = info(&origin, &[["SSL_CERT_FILE", "absent.pem"]]).unwrap_err();
    assert!(message.contains("SSL_CERT_FILE, which is absent.pem"), "{message}");
}

#[test]
fn each_scheme_takes_its_own_proxy_unless_the_host_is_excepted() {
    let plain = serve(|path, _| grid_at(path)).origin;
    let secure = serve_securely();
    let proxy = LoopbackProxy::start();
    let address = &*proxy.address;
    let trust = ["SSL_CERT_FILE", AUTHORITY];

    info(&plain, &[["http_proxy", &format!("http://user:p%40ss@{address}")]]).unwrap();
    let heads = proxy.take();
    assert!(heads.starts_with(&format!("GET {plain}/dem.asc HTTP/1.1\n")), "{heads}");
    assert!(heads.contains(&plain.replace("http://", "host: ")), "{heads}");
    assert!(heads.contains("proxy-authorization: Basic dXNlcjpwQHNz"), "{heads}");
    for name in ["https_proxy", "HTTPS_PROXY", "ALL_PROXY"] {
        info(&secure, &[[name, address], trust]).unwrap();
        assert!(proxy.take().starts_with(&secure.replace("https://", "CONNECT ")), "{name}");
    }

    info(&plain, &[["https_proxy", address]]).unwrap();
    info(&secure, &[["http_proxy", address], trust]).unwrap();
    info(&plain, &[["all_proxy", address], ["no_proxy", "example.org, 127.0.0.0/8"]]).unwrap();
    assert_eq!(proxy.take(), "");

    // A redirect is routed by its own address.
    let target = format!("location: {secure}/dem.asc");
    let moved = serve(move |path, _| {
        if path == "/dem.asc" { Answer::Status(301).with(&target) } else { Answer::Status(404) }
    });
    info(&moved.origin, &[["https_proxy", address], trust]).unwrap();
    assert!(proxy.take().starts_with("CONNECT"));

    let message = info(&plain, &[["all_proxy", &format!("socks5://{address}")]]).unwrap_err();
    assert!(message.contains("all_proxy does not name an http or https proxy"), "{message}");
}
