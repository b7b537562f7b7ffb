package shard

import "slices"

// The functions in this file are for a reader who keeps each shard's lines apart, and so cannot use a Cursor.

// InOrder returns the log's shards among some, oldest first and so with the head last, and the holes in their numbering.
func (l Log) InOrder(shards []*Shard) (own []*Shard, holes []Hole) {
	own = l.archivesAmong(shards)
	holes = l.missingArchives(own)
	if head := slices.IndexFunc(shards, func(s *Shard) bool { return s.Name == l.Name }); head >= 0 {
		own = append(own, shards[head])
	}
	return own, holes
}

// SplitPieces parts the lines that are whole from the pieces of long ones.
func SplitPieces(lines []Line) (whole, pieces []Line) {
	for _, line := range lines {
		if _, isPiece := line.asPiece(); isPiece {
			pieces = append(pieces, slices.Clone(line)) // The copy lets the shard's text be freed.
		} else {
			whole = append(whole, line)
		}
	}
	return whole, pieces
}

// Assemble returns the long lines that have all their pieces among some.
func Assemble(pieces []Line) (lines []Line) {
	waiting := make(assembler)
	for _, stored := range pieces {
		p, _ := stored.asPiece()
		if line := waiting.add(p); line != nil {
			lines = append(lines, line)
		}
	}
	return lines
}
