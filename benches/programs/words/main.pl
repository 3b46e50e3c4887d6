# Rewrites each line with three replacements, and then prints how often each word occurs.
use strict;
use warnings;

my %counts;
while (my $line = <STDIN>) {
    $counts{$_}++ for $line =~ /[A-Za-z]+/g;
    $line =~ s/(\d{4})-(\d\d)-(\d\d)/$3.$2.$1/g;
    $line =~ s/([Cc])olour/$1olor/g;
    $line =~ s/  +/ /g;
    print $line;
}
print "$_ $counts{$_}\n" for sort keys %counts;
