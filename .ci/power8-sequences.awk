# Checks every HTM sequence in `objdump -d --no-show-raw-insn` of a ppc64le binary. Only Rust
# functions count: a static glibc has transactions of its own.

function complain(i, problem) {
    printf "error: %s at %s in %s\n", problem, address[i], owner[i]
    failed = 1
}

function reads_texasr_soon(i,    last) {
    for (last = i + 4; i < last; i++)
        if (op[i] == "mftexasr" || (op[i] == "mfspr" && operands[i] ~ /,130$/)) return 1
    return 0
}

# A failed transaction resumes after its tbegin., with CR0 saying so.
function check_begin(i,    failure) {
    if (op[i + 1] !~ /^b(eq|ne)[+-]?$/ || operands[i + 1] ~ /^cr[1-7]/)
        return complain(i, "tbegin. is not followed by a branch on CR0")
    failure = op[i + 1] ~ /^beq/ ? index_of[operands[i + 1]] : i + 2
    if (!reads_texasr_soon(failure)) complain(i, "the failure path of tbegin. does not read TEXASR")
}

# A store made while suspended survives an abort, so none may be there but the access itself.
function check_suspend(i,    j, accesses, stores) {
    for (j = i + 1; op[j] != "tresume."; j++) {
        if (j > i + 12) return complain(i, "tsuspend. is not followed by tresume.")
        if (op[j] ~ /^(bl|bctrl?|blrl?|sc|scv)$/) complain(j, "a call or return while suspended")
        if (op[j] ~ /^st/ && operands[j] ~ /\(r1\)/) complain(j, "a spill while suspended")
        accesses += op[j] ~ /^(st|l[bhwd])/
        stores += op[j] ~ /^st/
    }
    if (!accesses) complain(i, "no access while suspended")
    if (stores > 1) complain(i, "more than one store while suspended")
}

/^[0-9a-f]+ <.*>:$/ { symbol = $2 }

symbol ~ /^<(_ZN|_R)/ && $1 ~ /^[0-9a-f]+:$/ {
    address[++count] = substr($1, 1, length($1) - 1)
    index_of[address[count]] = count
    owner[count] = symbol
    op[count] = $2
    operands[count] = $3
    seen[$2]++
}

END {
    for (i = 1; i <= count; i++) {
        if (op[i] == "tbegin.") check_begin(i)
        if (op[i] == "tsuspend.") check_suspend(i)
    }
    kinds = split("tbegin. tend. tabort. tsuspend. tresume.", required)
    for (i = 1; i <= kinds; i++) {
        printf "%d %s%s", seen[required[i]], required[i], i < kinds ? "  " : "\n"
        if (!seen[required[i]]) missing = missing " " required[i]
    }
    if (missing) print "error: the binary has no" missing
    exit failed || missing
}
