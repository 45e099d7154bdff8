# Hashes, tables and strings. Parser collects only when the script asks.
@main[][elder;ring;h;text;rows]
$elder[^tree(11;1)]
$ring[^hash::create[]]
$h(0)
^for[i](0;119){
	^if($i >= 8){$h(($h * 31 + ^digest[$ring.[^eval($i % 8)]]) % 1000003)}
	$ring.[^eval($i % 8)][^tree(8;$i)]
	^if($i % 10 == 0){^memory:compact[]}
}
$rows[^table::create{key	text}]
^for[i](1;10000){^rows.append{^eval($i * 7919 % 10007)	row $i of ^math:md5[$i]}}
^memory:compact[]
^rows.sort($rows.key)
$text[^rows.menu{^rows.text.match[(\d+)][g]{<$match.1>}}[,]]
^memory:compact[]
$result[trees $h
rows ^math:md5[$text]
elder ^digest[$elder]
]

@tree[depthExpression;keyExpression][depth;key]
$depth($depthExpression)
$key($keyExpression)
^if($depth){
	$result[$.left[^tree($depth - 1;2 * $key)] $.right[^tree($depth - 1;2 * $key + 1)]]
}{
	$result[$.key($key) $.name[leaf $key]]
}

@digest[node]
^if($node.left){
	$result((^digest[$node.left] * 31 + ^digest[$node.right]) % 1000003)
}{
	$result($node.key + ^node.name.length[])
}
