//! Random patterns, and texts for them.

const MAX_LENGTH: usize = 60;

pub struct Generator {
    random: fastrand::Rng,
    group_count: usize,
    /// The groups that have been closed.
    closed: Vec<usize>,
}

/// What encloses the part of a pattern that is being generated.
#[derive(Clone, Copy)]
struct Nesting {
    depth: usize,
    may_capture: bool,
    is_behind: bool,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        Generator {
            random: fastrand::Rng::with_seed(seed),
            group_count: 0,
            closed: Vec::new(),
        }
    }

    /// One of the words, in which `␣` stands for a space.
    fn pick(&mut self, words: &str) -> String {
        self.random
            .choice(Vec::from_iter(words.split_whitespace()))
            .unwrap()
            .replace('␣', " ")
    }

    fn some_of(&mut self, words: &str, most: usize) -> String {
        (0..self.random.usize(1..=most))
            .map(|_| self.pick(words))
            .collect()
    }

    /// A random text, made of characters from the pattern and a few others.
    pub fn text(&mut self, pattern: &str) -> String {
        let others = ["ab", "aab1 ", "ab\n\r", "abé", "ABsS"][self.random.usize(..5)];
        let is_taken =
            |it: &char| self.random.u8(..4) == 0 || it.is_alphabetic() && !"dwz".contains(*it);
        let mut alphabet: Vec<char> = pattern.chars().filter(is_taken).take(8).collect();
        alphabet.extend(others.chars());
        let mut text: String = (0..self.random.usize(..10))
            .map(|_| *self.random.choice(&alphabet).unwrap())
            .collect();
        text.extend((self.random.u8(..4) == 0).then_some('\n'));
        text
    }

    /// Pieces of syntax in any order.
    pub fn syntax(&mut self) -> String {
        let flags = self.pick("(?:) (?:) (?x) (?xx) (?n) (?i) (?^) (?sm)");
        let pieces = match self.random.u8(..3) {
            0 => {
                r"[ [ [^ ] ] ] - - ^ a b 1 ␣ \d \w \b \1 \8 \x61 \- \] [:alpha:] [:^digit:] : & ~ # \N{U+62}"
            }
            1 => r"a a b { { } } , 1 2 0 ␣ ␣ ? + * \N \d (?#c) # ( ) | {1,2} {␣1␣} {,2} b{2,1}a",
            _ => {
                r"(a) (b) (?<n>a) (?'m'b) (?P<n>b) (?| ( ) | \1 \2 \g1 \g-1 \g{-2} \g{␣n␣} \k<n> \k'm' \k{n} (?P=n) \10 \141 \0
                  - 1 a \x \x6 \x{␣61␣} \o{142} \cA \e (?-x) (?i: (?-i) ␣ (?1) (?-1) (?+1) (?&n) (?(1) (?(<n>) (?(DEFINE) (*F)"
            }
        };
        flags + &self.some_of(pieces, 7)
    }

    pub fn caseless_pattern(&mut self) -> String {
        let letters = r"s s S ß ẞ ſ t ﬅ ﬆ f F i I İ ı ﬁ ﬀ ﬃ k K σ ς Σ ǅ ǆ é É [ßa] [^ßk] [r-t] ß+ s? (ß|k)\g-1 (..)\g-1";
        format!("(?i){}", self.some_of(letters, 3))
    }

    /// A loop in which the backtracker takes several iterations at once, between other parts.
    pub fn loop_pattern(&mut self) -> String {
        let branch = r"a b . \w \S [ab] [^a] [^b] é ab ba a+ b*a (?:ab)+ \ba a(?=b) (?>a+)b";
        let branches = Vec::from_iter((0..self.random.u8(1..4)).map(|_| self.pick(branch)));
        let before = self.pick(r"(?:) (?:) ^ a (?=a) (?i) (?s)");
        let count = self.pick("* + * + *? +? *+");
        let after = self.pick(r"(?:) a b ab (a) $ \b a? (?=b) (?<=a) (?!a). \s (?:a|b1)");
        format!("{before}(?:{}){count}{after}", branches.join("|"))
    }

    pub fn pattern(&mut self) -> String {
        self.group_count = 0;
        self.closed = Vec::new();
        let flags = if self.random.u8(..4) == 0 {
            self.pick("(?m) (?s) (?i) (?ms)")
        } else {
            String::new()
        };
        let pattern = flags
            + &self.alternation(Nesting {
                depth: 0,
                may_capture: true,
                is_behind: false,
            });
        if pattern.len() <= MAX_LENGTH {
            pattern
        } else {
            self.pattern()
        }
    }

    fn alternation(&mut self, nesting: Nesting) -> String {
        let count = [1, 1, 1, 2, 2, 3][self.random.usize(..6)];
        Vec::from_iter((0..count).map(|_| self.sequence(nesting))).join("|")
    }

    fn sequence(&mut self, nesting: Nesting) -> String {
        (0..[0, 1, 1, 1, 2, 2, 2, 3, 4][self.random.usize(..9)])
            .map(|_| self.item(nesting))
            .collect()
    }

    fn item(&mut self, nesting: Nesting) -> String {
        let inner = Nesting {
            depth: nesting.depth + 1,
            ..nesting
        };
        let atom = match self.random.u8(..if nesting.depth < 3 { 30 } else { 17 }) {
            0..3 => return self.pick(r"^ $ $ \b \B \A \z \Z"),
            3..5 if !self.closed.is_empty() && !nesting.is_behind => {
                format!(r"\g{{{}}}", self.random.choice(&self.closed).unwrap())
            }
            3..17 => self.pick(r"a a a b b ab é . \d \w \s \S \n [ab] [^a] ␣"),
            17..21 if nesting.may_capture => {
                self.group_count += 1;
                let number = self.group_count;
                let body = self.alternation(inner);
                self.closed.push(number);
                format!("({body})")
            }
            21 if !nesting.is_behind => format!("(?>{})", self.alternation(inner)),
            22 => return format!("(?={})", self.alternation(inner)),
            23 => {
                return format!(
                    "(?!{})",
                    self.alternation(Nesting {
                        may_capture: false,
                        ..inner
                    })
                );
            }
            24 => {
                return format!(
                    "(?<={})",
                    self.alternation(Nesting {
                        is_behind: true,
                        ..inner
                    })
                );
            }
            25 => {
                return format!(
                    "(?<!{})",
                    self.alternation(Nesting {
                        may_capture: false,
                        is_behind: true,
                        ..inner
                    })
                );
            }
            26 if !self.closed.is_empty() && !nesting.is_behind => {
                let group = *self.random.choice(&self.closed).unwrap();
                match self.random.u8(..3) {
                    0 => format!(
                        "(?({group}){}|{})",
                        self.sequence(inner),
                        self.sequence(inner)
                    ),
                    1 => format!("(?:a(?{})?b)", self.random.usize(..=self.group_count)),
                    _ => format!("(?{group})"),
                }
            }
            27 if nesting.depth == 0 => return self.pick(r"\K \R (?(?=a)\w|b) (?(?<!a)a|\s)"),
            _ => format!("(?:{})", self.alternation(inner)),
        };
        if self.random.bool() {
            return atom;
        }
        let count = self.pick(if nesting.is_behind {
            "? {2} {1,2}"
        } else {
            "* * + + ? ? {2} {1,2} {0,3} {2,}"
        });
        let manner = ["", "", "", "", "?", "?", "+"]
            [self.random.usize(..if nesting.is_behind { 6 } else { 7 })];
        format!("{atom}{count}{manner}")
    }
}
