package casefile

import "context"

// maxKeptCells is the size up to which a file is parsed only once: about 40 MB of rows.
const maxKeptCells = 2_000_000

// keptRows are a small file's rows, in blocks so that none is ever copied.
type keptRows struct {
	blocks   [][]Row
	rejected []rejectedRow
}

type rejectedRow struct {
	row    Row
	cells  []string
	reason error
}

func (k *keptRows) add(row *Row) {
	const blockSize = 1024
	if len(k.blocks) == 0 || len(k.blocks[len(k.blocks)-1]) == blockSize {
		k.blocks = append(k.blocks, make([]Row, 0, blockSize))
	}
	last := &k.blocks[len(k.blocks)-1]
	*last = append(*last, *row)
}

func (k *keptRows) each(ctx context.Context, good func(*Row) error, bad func(*Row, []string, error)) error {
	for _, r := range k.rejected {
		bad(&r.row, r.cells, r.reason)
	}
	for _, block := range k.blocks {
		if err := ctx.Err(); err != nil {
			return err
		}
		for i := range block {
			if err := good(&block[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// repeatedHashes finds them in linear time. A filter of 32 bits for each hash leaves few to count.
func repeatedHashes(hashes []uint64) map[uint64]bool {
	filter := make([]uint32, len(hashes))
	counts := map[uint64]int{}
	for _, hash := range hashes {
		word, bits := &filter[(hash>>32)*uint64(len(filter))>>32], uint32(1)<<(hash&31)|1<<(hash>>5&31)|1<<(hash>>10&31)
		if *word&bits == bits {
			counts[hash] = 0
		}
		*word |= bits
	}
	repeated := map[uint64]bool{}
	for _, hash := range hashes {
		if n, suspect := counts[hash]; suspect {
			if counts[hash] = n + 1; n == 1 {
				repeated[hash] = true
			}
		}
	}
	return repeated
}
