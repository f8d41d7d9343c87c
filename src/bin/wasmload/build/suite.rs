//! Running a package's own tests on its WebAssembly build. `templates/init.tcl` counts them.

use std::process::Command;

use anyhow::{Context, bail, ensure};

use super::log::Outcome;
use super::recipe::Recipe;
use super::system::System;
use super::tree;

/// Scripts that run a whole suite, by their paths from the build files or from the top of the tree.
const RUNNERS: [&str; 6] =
    ["tests/all.tcl", "test/all.tcl", "tests/all", "test/all", "tests.tcl", "test.tcl"];

/// How many failed tests are named.
const NAMED: usize = 8;

pub fn run(recipe: &Recipe<'_>, chosen: Option<&str>) -> anyhow::Result<()> {
    let commands: Vec<Command> = match chosen {
        Some(text) => vec![shell(recipe, text)],
        None => build_systems_own(recipe).into_iter().chain(among_files(recipe)).collect(),
    };
    ensure!(!commands.is_empty(), "found no tests: give a command for them with --test-command");
    recipe.log.step("testing");
    // A makefile's rule may be left from a template, and name a script that the tree has not.
    let mut first_failure = None;
    for mut command in commands {
        tree::write(&recipe.work.tally(), "")?;
        // This reaches a tclsh that is named by its place, and so is not the one on our path.
        command.env("TCL_LIBRARY", recipe.tools.tcl_library());
        let outcome = recipe.log.capture(&mut command)?;
        let tally = tree::text(&recipe.work.tally());
        let results = Results::of(&tally, &outcome);
        if results.passed + results.failed.len() > 0 {
            return judge(recipe, &results, &outcome);
        }
        first_failure.get_or_insert(outcome);
    }
    Err(recipe.log.failure("no test ran", &first_failure.context("no test ran")?))
}

fn judge(recipe: &Recipe<'_>, results: &Results<'_>, outcome: &Outcome) -> anyhow::Result<()> {
    let (passed, skipped, failed) = (results.passed, results.skipped, results.failed.len());
    recipe.log.step(&format!("{passed} passed, {skipped} skipped, {failed} failed"));
    if failed > 0 {
        let more = if failed > NAMED { ", ..." } else { "" };
        bail!("tests failed: {}{more}", results.failed[..failed.min(NAMED)].join(", "));
    }
    ensure!(
        results.broken.is_empty(),
        "test files ended in an error: {}",
        results.broken.join(", ")
    );
    if !outcome.status.success() {
        return Err(recipe.log.failure("the tests ended in an error", outcome));
    }
    ensure!(results.has_loaded, "the tests never loaded the WebAssembly build");
    Ok(())
}

fn shell(recipe: &Recipe<'_>, text: &str) -> Command {
    let mut shell = recipe.command("sh");
    shell.args(["-c", text]);
    shell
}

fn build_systems_own(recipe: &Recipe<'_>) -> Option<Command> {
    let objects = recipe.work.objects();
    match recipe.system {
        System::Autoconf | System::Make => {
            Some(recipe.make(&[recipe.targets_among(&["test", "check", "tests"]).first()?]))
        }
        System::Cmake if objects.join("CTestTestfile.cmake").is_file() => {
            let mut ctest = recipe.command("ctest");
            ctest.args(["--verbose", "--no-tests=error"]).current_dir(objects);
            Some(ctest)
        }
        System::Cmake | System::Critcl => None,
    }
}

fn among_files(recipe: &Recipe<'_>) -> Option<Command> {
    [recipe.folder.clone(), recipe.work.source()].iter().find_map(|folder| {
        let has_files = |name: &&str| {
            tree::files(&folder.join(name)).is_ok_and(|files| files.iter().any(|file| tree::extension(file) == "test"))
        };
        let text = match RUNNERS.iter().find(|runner| folder.join(runner).is_file()) {
            Some(runner) => format!("cd \"$(dirname {runner})\" && tclsh \"$(basename {runner})\""),
            None => {
                let tests = ["tests", "test", "."].into_iter().find(has_files)?;
                format!("cd {tests} && status=0 && for file in *.test; do tclsh \"$file\" || status=1; done; exit $status")
            }
        };
        let mut command = shell(recipe, &text);
        command.current_dir(folder);
        Some(command)
    })
}

struct Results<'a> {
    passed: usize,
    skipped: usize,
    failed: Vec<&'a str>,
    /// Files that did not run to their end.
    broken: Vec<&'a str>,
    has_loaded: bool,
}

impl<'a> Results<'a> {
    fn of(tally: &'a str, outcome: &'a Outcome) -> Self {
        let noted = |kind: &str| -> Vec<&'a str> {
            tally.lines().filter_map(|line| line.strip_prefix(kind)?.strip_prefix(' ')).collect()
        };
        let lines = || outcome.lines.iter().map(|line| line.trim());
        let (mut passed, mut failed) = (noted("passed").len(), noted("failed"));
        // A suite with a "test" of its own names a test only to show that it went wrong.
        let own = noted("ran");
        let mut reported: Vec<&str> = Vec::new();
        let mut current = None;
        for line in lines() {
            let name = line
                .split_whitespace()
                .find_map(|word| own.iter().find(|name| **name == word.trim_end_matches(':')));
            current = name.or(current);
            if line.contains("FAILED") || line.starts_with("==== Test generated") {
                reported.extend(current.take().copied());
            }
        }
        reported.dedup();
        passed += own.len().saturating_sub(reported.len());
        failed.extend(reported);
        // Plain scripts are tests in themselves, which fail by their exit status.
        if noted("suite").is_empty() && outcome.status.success() {
            passed += noted("loaded").iter().filter(|script| !script.is_empty()).count();
        }

        let mut broken = noted("broken");
        let listed = lines().skip_while(|line| !line.contains("Test files exiting with errors"));
        broken.extend(
            listed
                .filter(|line| line.ends_with(".test"))
                .filter_map(|line| line.rsplit(['/', ' ']).next()),
        );
        broken.sort_unstable();
        broken.dedup();
        Self {
            passed,
            skipped: noted("skipped").len(),
            failed,
            broken,
            has_loaded: !noted("loaded").is_empty(),
        }
    }
}
