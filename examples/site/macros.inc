#def(comment){
  A variable that is never used serves as a comment.
  next_line takes a line off the caller's variable `lines`.
}#def(next_line,unused){#gettoken(lines){
}}#def(price,cents){#def(euros){#calc($(cents)/100)}#def(rest){#calc($(cents)-$(euros)*100)}$(euros).#if($(rest)<10){0}$(rest) €}#def(row,fields){  <tr><td>#gettoken(fields){;}</td><td>$(price,$(fields))</td></tr>}