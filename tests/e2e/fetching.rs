//! Inputs by URL, against a server on the loopback address.

#![cfg(feature = "fetch")]

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use sha2::{Digest, Sha256};

use crate::common::shared;
use crate::workspace::{Call, Workspace, paths_under, small_series};

#[derive(Clone, Copy)]
enum Answer {
    Whole,
    Cut,
    Silence,
    Status(u16),
}

/// Gives each answer in turn, and the last one from then on. As a proxy it answers in the origin's place.
struct Server {
    address: String,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Server {
    fn start(answers: &'static [Answer]) -> Self {
        Self::serving(small_series().into(), answers)
    }

    fn serving(body: Vec<u8>, answers: &'static [Answer]) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self {
            address: format!("http://{}", listener.local_addr().unwrap()),
            requests: Arc::default(),
        };
        let requests = server.requests.clone();
        std::thread::spawn(move || {
            let mut silent = Vec::new();
            for (number, mut stream) in listener.incoming().flatten().enumerate() {
                let request = read_request(&stream);
                if request.starts_with("CONNECT") {
                    stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
                    read_request(&stream);
                }
                requests.lock().unwrap().push(request);
                let answer = answers[number.min(answers.len() - 1)];
                let (status, sent) = match answer {
                    Answer::Whole => (200, &body[..]),
                    Answer::Cut | Answer::Silence => (200, &body[..100]),
                    Answer::Status(status) => (status, &body[..]),
                };
                let _ = write!(
                    stream,
                    "HTTP/1.1 {status} X\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
                    body.len()
                );
                let _ = stream.write_all(sent);
                silent.extend(matches!(answer, Answer::Silence).then_some(stream));
            }
        });
        server
    }

    fn request_count(&self) -> usize {
        self.requests.lock().unwrap().len()
    }

    fn workspace(&self, sha256: &str) -> Workspace {
        let input = format!(
            "inputs: {{data: {{url: '{}/study/s.csv?v=1', sha256: {sha256}}}}}",
            self.address
        );
        Workspace::with(&format!(
            "{input}\nsteps: {{curves: {{uses: smooth, from: data}}, again: {{uses: fpca, from: data}}}}"
        ))
    }
}

fn read_request(stream: &TcpStream) -> String {
    let lines = BufReader::new(stream).lines().map_while(Result::ok);
    lines
        .take_while(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join("\n")
}

fn right_hash() -> String {
    Sha256::digest(small_series())
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

/// With no proxy but those given.
fn call(workspace: &Workspace, arguments: &[&str], variables: &[(&str, &str)]) -> Call {
    let mut command = workspace.command(arguments);
    for name in ["http_proxy", "https_proxy", "all_proxy", "no_proxy"] {
        command.env_remove(name).env_remove(name.to_uppercase());
    }
    command
        .envs(variables.iter().copied())
        .output()
        .unwrap()
        .into()
}

const RUN: &[&str] = &["run", "w.yaml", "--json"];

#[test]
fn a_file_is_fetched_once_and_only_by_a_run() {
    let server = Server::start(&[Answer::Whole]);
    let workspace = server.workspace(&right_hash());
    call(&workspace, &["check", "w.yaml"], &[])
        .exits(0)
        .says(&["not checked until a run has fetched it"]);
    call(&workspace, &["plan", "w.yaml"], &[])
        .exits(0)
        .prints(&["it waits for `http://127.0.0.1"]);
    assert_eq!(server.request_count(), 0);
    call(&workspace, RUN, &[]).exits(0).says(&["fetching"]);
    call(&workspace, &["cache", "gc", "--grace", "0"], &[]).exits(0);
    assert!(call(&workspace, RUN, &[]).exits(0).tasks("ran").is_empty());
    call(&workspace, &["verify", "w.yaml"], &[]).exits(0);

    call(&workspace, &["export", "w.yaml", "--to", "crate"], &[]).exits(0);
    call(
        &workspace,
        &[
            "run",
            "crate/workflow/w.yaml",
            "--cache",
            "fresh",
            "--out",
            "again",
        ],
        &[],
    )
    .exits(0);
    assert!(workspace.files("again/curves") == workspace.files("results/w/curves"));
    assert_eq!(server.request_count(), 1);
}

#[test]
fn a_password_or_token_in_an_address_reaches_the_server_and_nothing_else() {
    let other = small_series().replace("e0,", "e9,");
    let hash = |text: &str| {
        String::from_iter(
            Sha256::digest(text)
                .iter()
                .map(|byte| format!("{byte:02x}")),
        )
    };
    let server = Server::start(&[Answer::Status(403), Answer::Whole]);
    let url = |id| {
        format!(
            "{}/s.csv?id={id}&token=SECRET2",
            server.address.replace("//", "//me:SECRET1@")
        )
    };
    let (first, second, sha256) = (url(1), url(2), right_hash());
    let workspace = Workspace::with(&format!(
        "# Was {first}
relocate: {{'{second}': other.csv}}
inputs:
  data: {{url: '{first}', sha256: {sha256}}}
  moved: {{url: '{second}', sha256: {}}}
steps:
  curves: {{uses: smooth, from: data, typo: 1}}
  other: {{uses: smooth, from: moved}}
  swept: {{uses: fpca, each: {{from: [{{url: '{first}', sha256: {sha256}}}]}}}}",
        hash(&other)
    ));
    workspace.write("other.csv", other);
    let set = format!("inputs.data.url={}", url(3));
    let told = |arguments: &[&str], code| {
        let call = call(&workspace, arguments, &[]).exits(code);
        assert!(
            !(call.stdout + &call.stderr).contains("SECRET"),
            "{arguments:?}: {}",
            call.stderr
        );
        let leaks = workspace.files_with("", "SECRET");
        assert_eq!(leaks, [workspace.path("w.yaml")], "{arguments:?}");
    };
    told(
        &[
            "run",
            "w.yaml",
            "--json",
            "--set",
            &format!("curves.from={first}"),
            "--set",
            "inputs.data.typo=1",
        ],
        2,
    );
    workspace.edit("w.yaml", ", typo: 1", "");
    told(&["plan", "w.yaml", "--json"], 0);
    told(&["check", "w.yaml"], 0);
    told(&["run", "w.yaml", "--json", "-vvv"], 2);
    told(&["run", "w.yaml", "--json", "--set", &set], 0);
    told(&["status", "w.yaml", "--json"], 0);
    told(&["export", "w.yaml", "--to", "crate"], 0);
    let request = server.requests.lock().unwrap()[1].clone();
    assert!(
        request.contains("token=SECRET2") && request.contains("Basic bWU6U0VDUkVUMQ=="),
        "{request}"
    );

    told(
        &[
            "run",
            "crate/workflow/w.yaml",
            "--cache",
            "fresh",
            "--out",
            "again",
        ],
        0,
    );
    for step in ["curves", "other"] {
        assert!(
            workspace.files(&format!("again/{step}"))
                == workspace.files(&format!("results/w/{step}"))
        );
    }
    assert_eq!(server.request_count(), 2);
}

#[test]
fn passing_faults_are_retried() {
    let server = Server::start(&[Answer::Status(503), Answer::Cut, Answer::Whole]);
    call(&server.workspace(&right_hash()), RUN, &[]).exits(0);
    assert_eq!(server.request_count(), 3);
}

#[test]
fn a_wrong_hash_or_a_failed_download_stores_nothing() {
    let cases: [(&[Answer], String, &str, usize); 4] = [
        (&[Answer::Whole], "0".repeat(64), &right_hash(), 1),
        (&[Answer::Cut], right_hash(), "cut off after 100 bytes", 3),
        (&[Answer::Silence], right_hash(), "timed out", 3),
        (&[Answer::Status(404)], right_hash(), "status 404", 1),
    ];
    for (answers, sha256, phrase, attempts) in cases {
        let server = Server::start(answers);
        let workspace = server.workspace(&sha256);
        call(&workspace, RUN, &[("METABOLOOM_FETCH_TIMEOUT", "1")])
            .exits(2)
            .says(&[phrase, &server.address]);
        assert_eq!(server.request_count(), attempts, "{phrase}");
        assert!(
            ["objects", "tasks", "tmp"]
                .iter()
                .all(|area| paths_under(&workspace.path("cache").join(area)).is_empty())
        );
    }
}

#[test]
fn the_proxy_for_the_scheme_is_used_unless_the_host_is_exempt() {
    let (origin, proxy) = (
        Server::start(&[Answer::Whole]),
        Server::start(&[Answer::Whole]),
    );
    let run = |variables: &[(&str, &str)]| {
        call(&origin.workspace(&right_hash()), RUN, variables).exits(0);
        (origin.request_count(), proxy.request_count())
    };
    assert_eq!(run(&[("http_proxy", &proxy.address)]), (0, 1));
    assert_eq!(
        run(&[
            ("HTTP_PROXY", &proxy.address),
            ("no_proxy", "localhost, 127.0.0.1")
        ]),
        (1, 1)
    );
    assert_eq!(run(&[("https_proxy", &proxy.address)]), (2, 1));
}

fn through_mirror(server: &Server, workspace: &Workspace, arguments: &[&str]) -> Call {
    let mut command = workspace.command(arguments);
    for name in ["http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"] {
        command.env_remove(name);
    }
    command
        .env(
            "METABOLOOM_MODEL_MIRROR",
            format!("{}/models/", server.address),
        )
        .output()
        .unwrap()
        .into()
}

#[test]
fn a_model_with_other_bytes_is_refused() {
    let (server, workspace) = (Server::start(&[Answer::Whole]), Workspace::new());
    through_mirror(&server, &workspace, &["models", "fetch", "human-mfn"])
        .exits(2)
        .says(&["BSD 3-Clause", "sha256"]);
    assert!(
        server.requests.lock().unwrap()[0].starts_with("GET /models/shuzhao-li/mummichog/a1802544")
    );
    assert!(
        !through_mirror(&server, &workspace, &["models", "list"])
            .exits(0)
            .stdout
            .contains("in the cache")
    );
}

#[test]
fn a_model_is_fetched_once_and_shows_its_licence() {
    let (Some(model), Some(table)) = (
        shared("data/models/iJO1366.xml.gz"),
        shared("data/mummichog-test/testdata0710.txt"),
    ) else {
        return;
    };
    let step = format!(
        "uses: enrichment, method: mummichog, from: {table:?}, model: 'model:ecoli-ijo1366', mode: positive, permutations: 10"
    );
    for first in [
        &["models", "fetch", "ecoli-ijo1366"][..],
        &["run", "w.yaml"],
    ] {
        let server = Server::serving(std::fs::read(&model).unwrap(), &[Answer::Whole]);
        let workspace = Workspace::with(&format!("steps: {{m: {{{step}}}}}"));
        through_mirror(&server, &workspace, first)
            .exits(0)
            .says(&["Licence", "BiGG"]);
        through_mirror(&server, &workspace, &["run", "w.yaml"]).exits(0);
        through_mirror(&server, &workspace, &["models", "list"]).prints(&["in the cache"]);
        assert_eq!(server.request_count(), 1);
        assert!(workspace.table("results/w/m/pathways.csv").len() > 20);
    }
}
