//! Every workflow that the README and the manual show must run as it stands, and every link must lead somewhere.

use std::fs::read_to_string;
use std::path::PathBuf;
use std::process::Command;

use crate::common::repository;
use crate::workspace::{Workspace, paths_under};

fn pages_under(folder: &str) -> Vec<PathBuf> {
    let mut pages = paths_under(&repository(folder));
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages
}

/// The fenced blocks of a page: the line that each starts on, its language and its text.
fn blocks(page: &str) -> Vec<(usize, &str, String)> {
    let (mut lines, mut blocks) = ((1..).zip(page.lines()), Vec::new());
    while let Some((number, line)) = lines.next() {
        if let Some(language) = line.strip_prefix("```") {
            let body = lines.by_ref().take_while(|(_, line)| *line != "```");
            let body: Vec<&str> = body.map(|(_, line)| line).collect();
            blocks.push((number, language, body.join("\n") + "\n"));
        }
    }
    blocks
}

/// The lines of a page outside its fenced blocks.
fn prose(page: &str) -> Vec<&str> {
    let (mut is_code, mut lines) = (false, Vec::new());
    for line in page.lines() {
        if line.trim_start().starts_with("```") {
            is_code = !is_code;
        } else if !is_code {
            lines.push(line);
        }
    }
    lines
}

/// The targets of a page's links and pictures, without web addresses.
fn links(page: &str) -> Vec<String> {
    let mut targets = Vec::new();
    for line in prose(page) {
        let outside_backticks: String = line.split('`').step_by(2).collect();
        for rest in outside_backticks.split("](").skip(1) {
            let target = rest.split(')').next().unwrap();
            if !target.contains("://") {
                targets.push(target.to_owned());
            }
        }
    }
    targets
}

/// The anchors that mdBook and GitHub give to a page's headings.
fn anchors(page: &str) -> Vec<String> {
    let headings = prose(page).into_iter().filter(|line| line.starts_with('#'));
    headings
        .map(|heading| {
            let title = heading.trim_start_matches('#').trim();
            let mut anchor = title.to_lowercase().replace(' ', "-");
            anchor.retain(|letter| letter.is_alphanumeric() || matches!(letter, '-' | '_'));
            anchor
        })
        .collect()
}

fn is_workflow(language: &str, text: &str) -> bool {
    language == "yaml" && text.lines().any(|line| line.starts_with("steps:"))
}

/// Whether the programs that a workflow's commands start are installed.
fn can_run(workflow: &str) -> bool {
    let commands = workflow
        .lines()
        .filter_map(|line| line.trim().strip_prefix("run: "));
    let mut programs = commands.filter_map(|command| command.split_whitespace().next());
    programs.all(|program| {
        let found = Command::new("sh")
            .args(["-c", "command -v \"$0\"", program])
            .output();
        found.unwrap().status.success()
    })
}

#[test]
fn every_workflow_in_the_manual_runs() {
    let mut pages = pages_under("docs");
    pages.push(repository("README.md"));

    // One workspace, so that pages which start alike share its cache.
    let workspace = Workspace::new().with_examples();
    let (mut count, mut failures) = (0, Vec::new());
    for path in pages {
        let page = read_to_string(&path).unwrap();
        let blocks = blocks(&page);
        for (_, _, text) in &blocks {
            if let Some(name) = text
                .lines()
                .next()
                .and_then(|line| line.strip_prefix("# scripts/"))
            {
                workspace.write(&format!("scripts/{name}"), text);
            }
        }
        for (line, language, text) in &blocks {
            if !is_workflow(language, text) {
                continue;
            }
            count += 1;
            let name = format!("example_{count}.yaml");
            let verb = if can_run(text) { "run" } else { "check" };
            let call = workspace.write(&name, text).call(&[verb, &name]);
            if call.code != Some(0) {
                failures.push(format!("{}:{line}\n{}", path.display(), call.stderr));
            }
        }
    }
    assert!(count > 0, "no workflow was found in the manual");
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let book = repository("docs").canonicalize().unwrap();
    let mut pages = pages_under("docs");
    pages.extend([repository("README.md"), repository("CHANGELOG.md")]);

    let mut failures = Vec::new();
    for page in pages {
        let page = page.canonicalize().unwrap();
        for link in links(&read_to_string(&page).unwrap()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link.as_str(), ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.parent().unwrap().join(file)
            };
            let problem = if !target.exists() {
                "does not exist"
            } else if page.starts_with(&book) && !target.canonicalize().unwrap().starts_with(&book)
            {
                "lies outside the book"
            } else if anchor.is_empty()
                || anchors(&read_to_string(&target).unwrap()).contains(&anchor.to_owned())
            {
                continue;
            } else {
                "is not a heading"
            };
            failures.push(format!("{}: {link} {problem}", page.display()));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_page_is_in_the_table_of_contents() {
    let (book, summary) = (repository("docs"), repository("docs/SUMMARY.md"));
    let listed = links(&read_to_string(&summary).unwrap());
    let mut missing = pages_under("docs");
    missing.retain(|page| *page != summary && !listed.iter().any(|link| book.join(link) == *page));
    assert!(missing.is_empty(), "SUMMARY.md lacks {missing:?}");
}

/// A workflow without commands is run on any machine, where one with them may be only checked.
#[test]
fn every_guide_has_a_picture_and_a_workflow_that_is_run() {
    let guides = pages_under("docs/guides");
    assert!(!guides.is_empty(), "no guide was found");
    for path in guides {
        let (page, name) = (read_to_string(&path).unwrap(), path.display());
        let is_run = blocks(&page)
            .iter()
            .any(|(_, language, text)| is_workflow(language, text) && !text.contains("run: "));
        assert!(is_run, "{name} has no workflow without commands");
        let has_picture = links(&page)
            .iter()
            .any(|link| link.starts_with("../pictures/"));
        assert!(has_picture, "{name} has no picture");
    }
}
