//! The shell that runs a script. Any program that fails ends the script, also one inside a pipe.

use std::process::{Command, Stdio};
use std::sync::LazyLock;

const SH: &str = "/bin/sh";
/// These make bash print, expand and stop as dash does, so that a script means the same with a pipe as without.
pub(super) const BASH_AS_DASH: [&str; 5] = ["-O", "xpg_echo", "-O", "inherit_errexit", "+B"];

/// The dash of Debian 12 and Ubuntu 24.04 lacks the option.
static SH_HAS_PIPEFAIL: LazyLock<bool> = LazyLock::new(|| {
    let mut probe = Command::new(SH);
    probe.args(["-c", "set -o pipefail"]).stderr(Stdio::null());
    probe.status().is_ok_and(|status| status.success())
});

/// Also true of a bar in quotes, which `eval` may make a pipe.
pub(super) fn has_pipe(script: &str) -> bool {
    script.split("||").any(|piece| piece.contains('|'))
}

/// It still needs the script as an argument.
pub(super) fn shell(has_pipe: bool) -> Command {
    let mut shell = Command::new(SH);
    if has_pipe && !*SH_HAS_PIPEFAIL {
        shell = Command::new("/bin/bash");
        shell.args(BASH_AS_DASH);
    }
    shell.arg("-e");
    if has_pipe {
        shell.args(["-o", "pipefail"]);
    }
    shell
}
