//! Shell completions and the man page, made from the declaration of the command line.

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::cli::arguments::Invocation;
use crate::cli::console::{self, Exit, FAILED, fail};

const SYNOPSIS: &str = "\
.SH SYNOPSIS
\\fBjtemplate\\fR [\\fIOPTIONS\\fR] [\\fISCRIPT\\fR | \\- | \\fB\\-e\\fR \\fICODE\\fR] [\\fIARGS\\fR]...
.br
\\fBjtemplate\\fR \\fICOMMAND\\fR [\\fIOPTIONS\\fR] [\\fIARGS\\fR]...
";

const CLOSING_SECTIONS: &str = "\
.SH \"EXIT STATUS\"
0 after success. 1 after an uncaught error, a limit, a failed test, or a change found by \\fB\\-\\-check\\fR.
2 after an error before the run, or a wrong call. A script can choose another with \\fBexit\\fR.
.SH ENVIRONMENT
\\fBJTEMPLATE_JIT\\fR is the default of \\fB\\-\\-jit\\fR. \\fBNO_COLOR\\fR turns colour off.
\\fBSOURCE_DATE_EPOCH\\fR fixes the time that scripts see.
.SH EXAMPLE
jtemplate \\-\\-data model=model.yaml \\-\\-out src generate.jtp
";

pub fn completions(shell: Shell) -> Result<(), Exit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Invocation::command(), "jtemplate", &mut script);
    console::print(script)
}

pub fn man_page() -> Result<(), Exit> {
    console::print(render().map_err(|error| fail(FAILED, error))?)
}

/// Renders one page for all commands, with a section per command for the options that only it has.
fn render() -> std::io::Result<Vec<u8>> {
    let main = Invocation::command();
    let mut page = Vec::new();
    let man = Man::new(main.clone());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    page.extend(SYNOPSIS.bytes());
    page.extend(main_options(&main)?.bytes());
    for command in main.get_subcommands() {
        let is_shared = |option: &clap::Arg| {
            main.get_arguments()
                .any(|it| it.get_id() == option.get_id())
        };
        let own = command.clone().disable_help_flag(true).mut_args(|option| {
            let is_hidden = is_shared(&option) && !option.is_positional();
            option.hide(is_hidden)
        });
        let mut options = Vec::new();
        Man::new(own).render_options_section(&mut options)?;
        let options = String::from_utf8_lossy(&options);
        let name = command.get_name();
        let about = command.get_about().cloned().unwrap_or_default();
        let list = options
            .split_once(".SH OPTIONS\n")
            .map_or("", |(_, list)| list);
        page.extend(format!(".SH \"jtemplate {name}\"\n{about}.\n{list}").bytes());
    }
    page.extend(CLOSING_SECTIONS.bytes());
    Ok(page)
}

/// Renders the options of the main command. `--depfile-target` means nothing alone, so it shares
/// the entry of `--depfile`.
fn main_options(main: &clap::Command) -> std::io::Result<String> {
    const ENTRY: &str = "\\fB\\-\\-depfile\\fR \\fI<PATH>\\fR";
    const REFINEMENT: &str = " [\\fB\\-\\-depfile\\-target\\fR \\fI<FILE>\\fR]...";
    const HELP: &str = "Write a Make or Ninja rule that lists the files read. \
        Its targets are the outputs, or each FILE";
    let main = main
        .clone()
        .mut_arg("depfile_targets", |option| option.hide(true))
        .mut_arg("depfile", |option| option.help(HELP));
    let mut options = Vec::new();
    Man::new(main).render_options_section(&mut options)?;
    Ok(String::from_utf8_lossy(&options).replace(ENTRY, &format!("{ENTRY}{REFINEMENT}")))
}
