# Each line of input is a pattern and a text, as hexadecimal UTF-8. Each line of output has the
# groups of all matches as ranges of characters, or says that Perl refuses the pattern.
use v5.36;
no warnings;

while (my $line = <STDIN>) {
    chomp $line;
    my ($pattern, $text) = map { my $field = pack 'H*', $_; utf8::decode $field; utf8::upgrade $field; $field }
        split / /, $line, 2;
    my $matches = eval {
        my ($compiled, $found) = (qr/$pattern/, '');
        while ($text =~ /$compiled/g) {
            $found .= '[' . join(' ', map { defined $-[$_] ? "$-[$_]..$+[$_]" : 'unset' } 0 .. $#+) . ']';
        }
        $found;
    };
    say $matches // 'refused';
}
