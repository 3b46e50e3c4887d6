define(`cell', `<td class="ifelse(eval($2 % 2), 0, even, odd)">eval($1 * $2)</td>')dnl
define(`cells', `ifelse($2, 101, , `cell($1, $2)cells($1, incr($2))')')dnl
define(`rows', `ifelse($1, 1001, , `<tr>cells($1, 1)</tr>
rows(incr($1))')')dnl
<table>
rows(1)</table>
