//! A static server on loopback, which can be told to misbehave.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub const PACED_PIECES: usize = 30;

/// How the server responds to one request.
#[derive(Clone)]
pub enum Answer {
    /// The requested range of a file, with this ETag.
    File(Arc<Vec<u8>>, &'static str),
    /// The whole file, whatever range was requested.
    Whole(Arc<Vec<u8>>),
    /// Half of the body that the headers promise.
    Broken(Arc<Vec<u8>>),
    Status(u16),
    /// Nothing for longer than a client waits.
    Silence,
    /// The whole file in [`PACED_PIECES`] pieces, with this pause before each.
    Paced(Arc<Vec<u8>>, Duration),
    /// Another answer, with this line among its headers.
    With(String, Box<Answer>),
}

impl Answer {
    pub fn with(self, header: &str) -> Self {
        Self::With(header.into(), Box::new(self))
    }
}

/// A running server's address, and the log of its requests.
pub struct Server {
    pub origin: String,
    /// Each request's path, and the bytes that it got.
    pub log: Arc<Mutex<Vec<(String, usize)>>>,
}

impl Server {
    /// Returns the path of each request so far.
    pub fn paths(&self) -> Vec<String> {
        self.log.lock().unwrap().iter().map(|(path, _)| path.clone()).collect()
    }
}

/// Starts a server. `answer` is called with a request's path and the number of requests before it.
pub fn serve(answer: impl Fn(&str, usize) -> Answer + Send + Sync + 'static) -> Server {
    let log: Arc<Mutex<Vec<(String, usize)>>> = Arc::default();
    let shared = log.clone();
    let address = listen(move |mut stream| {
        let head = read_head(&mut stream);
        let Some(path) = head.first().and_then(|line| line.split(' ').nth(1)) else { return };
        let count = {
            let mut log = shared.lock().unwrap();
            log.push((path.into(), 0));
            log.len() - 1
        };
        let note_sent = |sent| shared.lock().unwrap()[count].1 = sent;
        // A client may hang up at any time.
        let _ = respond(&mut stream, answer(path, count), &head, note_sent);
    });
    Server { origin: format!("http://{address}"), log }
}

/// Listens on loopback, and gives each connection a thread.
pub fn listen(handle: impl Fn(TcpStream) + Send + Sync + 'static) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let handle = Arc::new(handle);
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let handle = handle.clone();
            std::thread::spawn(move || handle(stream));
        }
    });
    address
}

/// Reads a request's first line and its headers.
pub fn read_head(stream: &mut impl Read) -> Vec<String> {
    let lines = BufReader::new(stream).lines().map_while(Result::ok);
    lines.take_while(|line| !line.is_empty()).collect()
}

/// Answers the request that has this head. `sending` is told the body's length.
pub fn respond(
    stream: &mut impl Write,
    mut answer: Answer,
    head: &[String],
    sending: impl Fn(usize),
) -> std::io::Result<()> {
    let range = head.iter().find_map(|line| line.strip_prefix("range: bytes=")?.split_once('-'));
    let range = range.map(|(first, last)| [first, last].map(|at| at.parse::<usize>().unwrap()));
    let mut status = 200;
    let mut headers = String::new();
    let mut body = &[][..];
    while let Answer::With(header, inner) = answer {
        headers += &format!("{header}\r\n");
        answer = *inner;
    }
    match &answer {
        Answer::With(..) => unreachable!(),
        Answer::Silence => std::thread::sleep(Duration::from_secs(6)),
        Answer::Status(code) => status = *code,
        Answer::Whole(bytes) | Answer::Paced(bytes, _) => body = bytes,
        Answer::File(bytes, _) | Answer::Broken(bytes) => {
            body = bytes;
            if let Some([first, last]) = range {
                let last = last.min(bytes.len() - 1);
                (status, body) = (206, &bytes[first..=last]);
                headers += &format!("content-range: bytes {first}-{last}/{}\r\n", bytes.len());
            }
        }
    }
    if let Answer::File(_, tag) = answer {
        headers += &format!("etag: {tag}\r\n");
    }
    sending(body.len());
    let length = body.len();
    let head = format!("HTTP/1.1 {status} -\r\nconnection: close\r\ncontent-length: {length}\r\n");
    stream.write_all(format!("{head}{headers}\r\n").as_bytes())?;
    match answer {
        Answer::Broken(_) => stream.write_all(&body[..length / 2]),
        Answer::Paced(_, pause) => {
            body.chunks(length.div_ceil(PACED_PIECES)).try_for_each(|piece| {
                std::thread::sleep(pause);
                stream.write_all(piece)
            })
        }
        _ => stream.write_all(body),
    }
}
