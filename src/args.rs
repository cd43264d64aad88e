//! The command line.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::error::{ContextKind, ErrorKind};
use clap::{ArgMatches, Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use pta::{Analysis, Method, Options, Stage, SummaryOptions};

use crate::daemon::Settings;
use crate::daemon::standing::Standing;
use crate::position::Typed;
use crate::render::{Format, Presentation, Style};
use crate::request::{Request, Topic};
use crate::summarize;

const EXAMPLES: &str = "Examples:
  pta query list.c:42             every dereference and indirect call on the line
  pta query list.c:42 'n->next'   what this expression may touch there
  pta dump --format json          the answer at every site, for a script
  pta watch                       keep the project analysed, so that answers come at once

Exit status: 0 answered, 1 check found something, 2 the question or the input was wrong.";

const QUERY_EXAMPLES: &str = "Examples:
  pta query ldo.c:555                       every dereference and indirect call on the line
  pta query ldo.c:555:7                     only what is at that column
  pta query list.c:42 '*p'                  the memory that *p may touch (quote it from the shell)
  pta query io.c:9 'ops->read(f)'           the functions that it may call
  pta query a.c:3 p --files a.c b.c -DFAST  exactly these files are the program";

const ALIAS_EXAMPLES: &str = "Examples:
  pta alias list.c:42 p q               no, may or must
  pta alias list.c:42 'n->next' '&end'  any two expressions of pointer type";

const CHECK_EXAMPLES: &str = "Examples:
  pta check                 print what is found like a compiler's warnings
  pta check --format json   the same for a script

Exit status: 0 nothing was found, 1 something was, 2 the input was wrong.";

const EXPLAIN_EXAMPLES: &str = "Examples:
  pta explain push                     every stage
  pta explain list.c:grow --stage ir   one stage of the static function in that file";

const SUMMARIZE_EXAMPLES: &str = "Examples:
  pta summarize -o zlib.ptasum                       in the library's folder; files with a main are left out
  pta summarize -o png.ptasum --summary zlib.ptasum  a library that uses another
  pta summarize -o png.ptasum --export 'png_*'       hide all other names
  pta query main.c:9 --summary zlib.ptasum           in the client's folder";

const WATCH_EXAMPLES: &str = "Examples:
  pta watch &                          other commands in this project now go through it
  pta watch --query 'list.c:42 *p'     say when this answer changes

Other commands use the daemon if their project options are the same as its own.";

/// What may this pointer point to? Incremental pointer analysis for C.
#[derive(Parser)]
#[command(name = "pta", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// What an expression may point to, at a line
    #[command(after_help = QUERY_EXAMPLES, override_usage = "pta query FILE:LINE[:COL] [EXPR] [OPTIONS]")]
    Query {
        /// Where to ask
        #[arg(value_name = "FILE:LINE[:COL]")]
        position: String,
        /// Any C expression that is valid there [default: every dereference and indirect call on the line]
        expr: Vec<String>,
        #[command(flatten)]
        shared: Shared,
    },
    /// Whether two pointers may reach the same memory, at a line
    #[command(after_help = ALIAS_EXAMPLES)]
    Alias {
        /// Where to ask
        #[arg(value_name = "FILE:LINE[:COL]")]
        position: String,
        /// Any C expression of pointer type that is valid there
        #[arg(value_name = "EXPR")]
        first: String,
        /// Another
        #[arg(value_name = "EXPR")]
        second: String,
        #[command(flatten)]
        shared: Shared,
    },
    /// Find stack addresses that outlive their function, and dereferences that can only be null or uninitialised
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Shared),
    /// The answer at every dereference and indirect call
    Dump(Shared),
    /// The program's size, and how large the answers are
    Stats {
        /// Run every analysis, and set their times and the sizes of their answers side by side
        #[arg(long, conflicts_with = "analysis")]
        compare: bool,
        #[command(flatten)]
        shared: Shared,
    },
    /// What the analysis made of one function
    #[command(after_help = EXPLAIN_EXAMPLES)]
    Explain {
        /// NAME, or FILE:NAME if several files have one
        function: String,
        /// Show this stage alone
        #[arg(long)]
        stage: Option<StageName>,
        #[command(flatten)]
        shared: Shared,
    },
    /// Write what a library does to pointers to a file, which --summary takes in place of its source
    #[command(after_help = SUMMARIZE_EXAMPLES)]
    Summarize {
        /// The file to write, such as zlib.ptasum
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
        /// Only hide names, and reduce nothing
        #[arg(long)]
        baseline: bool,
        /// Export only the names that match; repeatable [default: all that are not static]
        #[arg(long, value_name = "GLOB")]
        export: Vec<String>,
        #[command(flatten)]
        shared: Shared,
    },
    /// Keep the project analysed as its files change; other commands then go through it
    #[command(after_help = WATCH_EXAMPLES)]
    Watch {
        /// A folder of the project [default: the current one]
        #[arg(value_name = "DIR", conflicts_with = "project")]
        folder: Option<PathBuf>,
        /// Say when the answer to this question changes; repeatable
        #[arg(long, value_name = "'FILE:LINE [EXPR]'")]
        query: Vec<String>,
        /// Look for changes instead of being told of them, as a network or shared folder needs
        #[arg(long)]
        poll: bool,
        /// Watch at most this many folders, and poll the rest
        #[arg(long, value_name = "N", conflicts_with = "poll")]
        max_watches: Option<usize>,
        #[command(flatten)]
        shared: Shared,
    },
    /// Show this project's `pta watch`
    Status(Daemon),
    /// End this project's `pta watch`
    Stop(Daemon),
}

#[derive(Args)]
struct Daemon {
    /// A folder of the project [default: the current one]
    #[arg(value_name = "DIR", conflicts_with = "project")]
    folder: Option<PathBuf>,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Args)]
#[command(args_override_self = true)]
struct Shared {
    /// A folder or a compile_commands.json [default: the nearest]
    #[arg(short, long, value_name = "PATH", help_heading = "Project")]
    project: Option<PathBuf>,
    /// Exactly these files are the program
    #[arg(long, value_name = "FILE", num_args = 1.., help_heading = "Project")]
    files: Vec<PathBuf>,
    /// Look for headers in this folder too
    #[arg(short = 'I', value_name = "DIR", help_heading = "Project")]
    include: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]", help_heading = "Project")]
    define: Vec<String>,
    /// Undefine a macro
    #[arg(short = 'U', value_name = "NAME", help_heading = "Project")]
    undefine: Vec<String>,
    /// The C standard, such as c99 or gnu17
    #[arg(long, value_name = "STANDARD", help_heading = "Project")]
    std: Option<String>,
    /// The compiler to ask for its predefined macros and header folders [default: cc]
    #[arg(long, value_name = "PROGRAM", help_heading = "Project")]
    cc: Option<PathBuf>,
    /// Link a library's summary, made by `pta summarize`; repeatable
    #[arg(long, value_name = "FILE", help_heading = "Project")]
    summary: Vec<PathBuf>,

    /// The analysis that answers
    #[arg(long, value_name = "NAME", default_value = "best", help_heading = "Answer")]
    analysis: AnalysisName,
    /// The steps that may go into narrowing one answer [default: 20000 for best, else no limit]
    #[arg(long, value_name = "STEPS", help_heading = "Answer")]
    budget: Option<u64>,
    /// How many sets of alias assumptions a function's summary tells apart [default: 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Answer")]
    partition_limit: Option<u32>,
    /// Text for a person, or JSON for a script
    #[arg(long, default_value = "text", help_heading = "Answer")]
    format: Format,
    /// Do not shorten long sets or the list of warnings
    #[arg(long, help_heading = "Answer")]
    all: bool,
    /// Print the time taken and the queries run in each phase
    #[arg(long, help_heading = "Answer")]
    timings: bool,
    /// Analyse from scratch in this process, even if `pta watch` is running
    #[arg(long, help_heading = "Answer")]
    no_daemon: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum AnalysisName {
    Steensgaard,
    OneLevel,
    Andersen,
    Flow,
    History,
    Best,
}

#[derive(Clone, Copy, ValueEnum)]
enum StageName {
    Ir,
    Local,
    Effects,
    History,
    Final,
}

impl From<AnalysisName> for Analysis {
    fn from(name: AnalysisName) -> Self {
        match name {
            AnalysisName::Steensgaard => Self::Steensgaard,
            AnalysisName::OneLevel => Self::OneLevel,
            AnalysisName::Andersen => Self::Andersen,
            AnalysisName::Flow => Self::Flow,
            AnalysisName::History => Self::History,
            AnalysisName::Best => Self::Best,
        }
    }
}

impl From<StageName> for Stage {
    fn from(name: StageName) -> Self {
        match name {
            StageName::Ir => Self::Ir,
            StageName::Local => Self::Local,
            StageName::Effects => Self::Effects,
            StageName::History => Self::History,
            StageName::Final => Self::Final,
        }
    }
}

/// What the command line asks for.
pub enum Invocation {
    Ask { options: Options, request: Request, no_daemon: bool },
    Summarize(summarize::Settings),
    Watch(Settings),
    Status { options: Options, presentation: Presentation },
    Stop { options: Options, presentation: Presentation },
}

/// Exits by itself after printing help, or a fault in the options.
pub fn parse() -> Result<Invocation> {
    let matches = matches(std::env::args_os().collect()).unwrap_or_else(|error| error.exit());
    let cli = Cli::from_arg_matches(&matches)?;
    let (_, matches) = matches.subcommand().context("no command was given")?;
    let here = std::env::current_dir().context("the current folder cannot be read")?;
    let ask = |shared: Shared, start: PathBuf, topic| Invocation::Ask {
        options: shared.options(start, &here, matches),
        request: Request { topic, method: shared.method(), presentation: shared.presentation() },
        no_daemon: shared.no_daemon,
    };
    let options_in = |folder: Option<PathBuf>, shared: &Shared| {
        let start = folder.map_or_else(|| here.clone(), |folder| here.join(folder));
        ensure!(start.exists(), "the folder {} does not exist", start.display());
        Ok(shared.options(start, &here, matches))
    };
    Ok(match cli.command {
        Command::Query { position, expr, shared } => {
            let typed = Typed::from_arguments(&position, &expr, &here)?;
            ask(shared, typed.start(), Topic::Query(typed))
        }
        Command::Alias { position, first, second, shared } => {
            let typed = Typed::from_arguments(&position, &[first], &here)?;
            ask(shared, typed.start(), Topic::Alias(typed, second))
        }
        Command::Check(shared) => ask(shared, here.clone(), Topic::Check),
        Command::Dump(shared) => ask(shared, here.clone(), Topic::Dump),
        Command::Stats { compare: false, shared } => ask(shared, here.clone(), Topic::Stats),
        Command::Stats { compare: true, shared } => {
            let analyses = AnalysisName::value_variants().iter().map(|&name| name.into()).collect();
            ask(shared, here.clone(), Topic::Compare(analyses))
        }
        Command::Explain { function, stage, shared } => {
            let stages = stage.as_ref().map_or(StageName::value_variants(), std::slice::from_ref);
            let stages = stages.iter().map(|&stage| stage.into()).collect();
            ask(shared, here.clone(), Topic::Explain { function, stages })
        }
        Command::Summarize { output, baseline, export, shared } => {
            let mut summary = SummaryOptions::default();
            (summary.baseline, summary.exports) = (baseline, export);
            let (options, presentation) = (options_in(None, &shared)?, shared.presentation());
            Invocation::Summarize(summarize::Settings { options, summary, output, presentation })
        }
        Command::Watch { folder, query, poll, max_watches, shared } => {
            ensure!(!shared.no_daemon, "--no-daemon makes no sense for pta watch, which is the daemon");
            let standing = |text: String| Ok(Standing { typed: Typed::from_line(&text, &here)?, text });
            Invocation::Watch(Settings {
                options: options_in(folder, &shared)?,
                method: shared.method(),
                presentation: shared.presentation(),
                standing: query.into_iter().map(standing).collect::<Result<_>>()?,
                max_watches: if poll { 0 } else { max_watches.unwrap_or(usize::MAX) },
                folder: here.clone(),
            })
        }
        Command::Status(Daemon { folder, shared }) => {
            Invocation::Status { options: options_in(folder, &shared)?, presentation: shared.presentation() }
        }
        Command::Stop(Daemon { folder, shared }) => {
            Invocation::Stop { options: options_in(folder, &shared)?, presentation: shared.presentation() }
        }
    })
}

/// An expression such as `--p` looks like an option. It is taken as the expression when it follows the position
/// and is neither an option nor a misspelling of one.
fn matches(mut words: Vec<OsString>) -> Result<ArgMatches, clap::Error> {
    for word in &mut words {
        // As a compiler spells it.
        if let Some(standard) = word.to_str().and_then(|word| word.strip_prefix("-std=")) {
            *word = format!("--std={standard}").into();
        }
    }
    let error = match Cli::command().try_get_matches_from(&words) {
        Err(error) if error.kind() == ErrorKind::UnknownArgument && words[1] == "query" => error,
        result => return result,
    };
    let unknown = error.get(ContextKind::InvalidArg).map(ToString::to_string).unwrap_or_default();
    let is_misspelt = error.get(ContextKind::SuggestedArg).is_some() && unknown.len() > "--pp".len();
    let follows_position = |pair: &[OsString]| {
        pair[0].to_string_lossy().contains(':') && pair[1].to_string_lossy().starts_with(&unknown)
    };
    match words.windows(2).position(follows_position) {
        Some(position) if !is_misspelt => {
            let expr = words.remove(position + 1);
            words.extend(["--".into(), expr]);
            let retried = Cli::command().try_get_matches_from(&words);
            let is_one = |found: &ArgMatches| {
                found
                    .subcommand()
                    .and_then(|(_, query)| query.get_raw("expr"))
                    .is_some_and(|all| all.len() == 1)
            };
            retried.ok().filter(is_one).ok_or(error)
        }
        _ => Err(error),
    }
}

impl Shared {
    fn options(&self, start: PathBuf, here: &Path, matches: &ArgMatches) -> Options {
        let absolute = |path: &PathBuf| here.join(path).components().collect::<PathBuf>();
        let mut options = Options::new(start);
        options.project = self.project.as_ref().map(absolute);
        options.files = self.files.iter().map(absolute).collect();
        options.summaries = self.summary.iter().map(absolute).collect();
        // A bare name is looked for in PATH.
        options.cc = self.cc.clone().map(|cc| if cc.components().count() > 1 { absolute(&cc) } else { cc });

        // Of `-U NAME` and `-D NAME`, the later wins.
        let in_order = |id, option: &str, names: &[String]| -> Vec<(usize, String)> {
            let flags = names.iter().filter(|name| !name.is_empty()).map(|name| format!("{option}{name}"));
            matches.indices_of(id).into_iter().flatten().zip(flags).collect()
        };
        let mut macros = in_order("define", "-D", &self.define);
        macros.extend(in_order("undefine", "-U", &self.undefine));
        macros.sort();
        options.flags.extend(self.include.iter().map(|folder| format!("-I{}", absolute(folder).display())));
        options.flags.extend(macros.into_iter().map(|(_, flag)| flag));
        options.flags.extend(self.std.iter().map(|standard| format!("-std={standard}")));
        options
    }

    fn method(&self) -> Method {
        let mut method = Method::from(Analysis::from(self.analysis));
        (method.budget, method.partition_limit) = (self.budget, self.partition_limit);
        method
    }

    fn presentation(&self) -> Presentation {
        Presentation {
            format: self.format,
            all: self.all,
            timings: self.timings,
            out: Style::of(&io::stdout()),
            err: Style::of(&io::stderr()),
        }
    }
}
