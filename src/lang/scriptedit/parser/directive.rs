//! Parses ScriptEdit's directives.

use jtemplate_errors::Code;

use super::{Opener, Parsed, Parser};
use crate::lang::scriptedit::ast::{Binding, Block, Node, NodeKind};
use crate::source::Diagnostic;

impl<'a> Parser<'a> {
    /// Parses the directive at the current position. `word` is the spelling of its opener.
    pub(super) fn directive(&mut self, word: &str, opener: Opener) -> Parsed<Node<'a>> {
        // A `{` at the end of the opener is left for the block to consume.
        let length = word.trim_end_matches('{').len();
        let span = self.span(length);
        let misplaced = |after: &str| {
            let error = Diagnostic::error(
                Code::UnexpectedToken,
                format!("`{word}` must follow {after}"),
                span,
            );
            Box::new(error.with_hint(format!("if it is meant as text, write `\\{word}`")))
        };
        let parse: fn(&mut Self) -> Parsed<NodeKind<'a>> = match opener {
            Opener::Reference => {
                let reference = self.reference()?;
                return Ok(Node {
                    span: reference.span,
                    kind: NodeKind::Reference(reference),
                });
            }
            Opener::Calc => {
                return Ok(Node {
                    kind: NodeKind::Calc(self.calc()?),
                    span,
                });
            }
            Opener::Next | Opener::Do => {
                return Err(misplaced("the block of a `#for` or a `#next`"));
            }
            Opener::Else => return Err(misplaced("the block of an `#if`")),
            Opener::Def => |parser| parser.binding(true),
            Opener::Set => |parser| parser.binding(false),
            Opener::If => Self::conditional,
            Opener::While => |parser| {
                Ok(NodeKind::While {
                    condition: parser.condition()?,
                    body: parser.spaced_block()?,
                })
            },
            Opener::For => Self::enumeration,
            Opener::GetToken => Self::get_token,
            Opener::File => |parser| {
                Ok(NodeKind::File {
                    path: parser.block()?,
                })
            },
            Opener::Exec => |parser| {
                Ok(NodeKind::Exec {
                    command: parser.block()?,
                })
            },
            Opener::Write => |parser| {
                Ok(NodeKind::Write {
                    path: parser.block()?,
                    content: parser.spaced_block()?,
                })
            },
        };
        self.has_inclusions |= opener == Opener::File;
        Ok(Node {
            kind: self.within(length, parse)?,
            span,
        })
    }

    fn spaced_block(&mut self) -> Parsed<Block<'a>> {
        self.skip_whitespace();
        self.block()
    }

    fn spaced_name(&mut self) -> Parsed<&'a str> {
        self.skip_whitespace();
        let name = self.name()?;
        self.skip_whitespace();
        Ok(name)
    }

    fn binding(&mut self, is_definition: bool) -> Parsed<NodeKind<'a>> {
        let name = self.spaced_name()?;
        let mut parameters = Vec::new();
        while self.eat(",") {
            parameters.push(self.spaced_name()?);
        }
        self.expect(")", "`,` or `)`")?;
        self.macro_names
            .extend((!parameters.is_empty()).then_some(name));
        Ok(NodeKind::Bind(Binding {
            is_definition,
            name,
            parameters,
            body: self.spaced_block()?,
        }))
    }

    fn conditional(&mut self) -> Parsed<NodeKind<'a>> {
        let condition = self.condition()?;
        let then = self.spaced_block()?;
        let end = self.position;
        self.skip_whitespace();
        if self.eat("#else") {
            self.skip_whitespace();
            if self.rest().starts_with('{') {
                return Ok(NodeKind::If {
                    condition,
                    then,
                    otherwise: self.block()?,
                });
            }
        }
        self.position = end;
        Ok(NodeKind::If {
            condition,
            then,
            otherwise: Vec::new(),
        })
    }

    fn enumeration(&mut self) -> Parsed<NodeKind<'a>> {
        let mut items = Vec::new();
        loop {
            items.push(self.block()?);
            self.skip_whitespace();
            if !self.eat("#next") {
                self.expect("#do", "`#next{` or `#do{`")?;
                return Ok(NodeKind::For {
                    items,
                    body: self.block()?,
                });
            }
        }
    }

    fn get_token(&mut self) -> Parsed<NodeKind<'a>> {
        let name = self.spaced_name()?;
        self.expect(")", "`)`")?;
        let delimiters = self
            .rest()
            .starts_with('{')
            .then(|| self.block())
            .transpose()?;
        Ok(NodeKind::GetToken { name, delimiters })
    }
}
