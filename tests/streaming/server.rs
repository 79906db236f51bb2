//! A static server on loopback, which can be told to misbehave.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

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
}

/// A running server's address, and the log of its requests.
pub struct Server {
    pub origin: String,
    /// Each request's path, and the bytes that it got.
    pub log: Arc<Mutex<Vec<(String, usize)>>>,
}

/// Starts a server. `answer` is called with a request's path and the number of requests before it.
pub fn serve(answer: impl Fn(&str, usize) -> Answer + Send + Sync + 'static) -> Server {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let server = Server {
        origin: format!("http://{}", listener.local_addr().unwrap()),
        log: Arc::default(),
    };
    let log = server.log.clone();
    let answer = Arc::new(answer);
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let log = log.clone();
            let answer = answer.clone();
            std::thread::spawn(move || {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
                let path = head.first()?.split(' ').nth(1)?;
                let range = head
                    .iter()
                    .find_map(|line| line.strip_prefix("range: bytes=")?.split_once('-'));
                let range =
                    range.map(|(first, last)| [first, last].map(|at| at.parse::<usize>().unwrap()));
                let count = {
                    let mut log = log.lock().unwrap();
                    log.push((path.into(), 0));
                    log.len() - 1
                };
                respond(&stream, answer(path, count), range, |sent| {
                    log.lock().unwrap()[count].1 = sent
                })
                .ok()
            });
        }
    });
    server
}

fn respond(
    mut stream: &TcpStream,
    answer: Answer,
    range: Option<[usize; 2]>,
    sending: impl Fn(usize),
) -> std::io::Result<()> {
    let mut status = 200;
    let mut headers = String::new();
    let mut body = &[][..];
    match &answer {
        Answer::Silence => std::thread::sleep(Duration::from_secs(6)),
        Answer::Status(code) => status = *code,
        Answer::Whole(bytes) => body = bytes,
        Answer::File(bytes, _) | Answer::Broken(bytes) => {
            body = bytes;
            if let Some([first, last]) = range {
                let last = last.min(bytes.len() - 1);
                (status, body) = (206, &bytes[first..=last]);
                headers = format!("content-range: bytes {first}-{last}/{}\r\n", bytes.len());
            }
        }
    }
    if let Answer::File(_, tag) = answer {
        headers += &format!("etag: {tag}\r\n");
    }
    sending(body.len());
    write!(
        stream,
        "HTTP/1.1 {status} -\r\nconnection: close\r\ncontent-length: {}\r\n{headers}\r\n",
        body.len()
    )?;
    stream.write_all(if matches!(answer, Answer::Broken(_)) {
        &body[..body.len() / 2]
    } else {
        body
    })
}
