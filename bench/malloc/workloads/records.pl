# Nested hashes and arrays, joined into text and split again.
use strict;
use warnings;

my $total = 0;
for my $round (1 .. 8) {
  my %records;
  for my $id (1 .. 40000) {
    $records{"key$id"} = {name => "name" x (1 + $id % 7), tags => [map { "tag$_" } 0 .. $id % 5], round => $round};
  }
  for my $key (sort keys %records) {
    my @fields = split /,/, join ',', $key, $records{$key}{name}, @{$records{$key}{tags}};
    $total += @fields;
  }
}
print "$total\n";
