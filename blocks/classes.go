package blocks

// Class is a size class. Zero marks a free block.
type Class uint8

// MaxSmall is the largest size that has a class of its own.
const MaxSmall = 32768

// classSizes steps by a granule up to 384 bytes, as libgc's do, and then by
// about a fifth, with each size stretched to fill its span.
var classSizes = [...]uint16{
	0, 16, 32, 48, 64, 80, 96, 112, 128, 144, 160, 176, 192, 208, 224, 240, 256, 272, 288, 304, 320, 336, 352, 368, 384,
	448, 512, 576, 672, 816, 1024, 1168, 1360, 1632, 2048, 2336, 2720, 3264, 4096, 4912, 5456, 6816, 8192,
	9552, 10912, 12288, 13648, 16384, 20480, 24576, 28672, MaxSmall,
}

const (
	// Large is the class of a span that holds one object of any size.
	Large = Class(len(classSizes))
	// NumClasses bounds Class. It is a power of two for the fast path's sake.
	NumClasses = 64
)

// Size returns the bytes in a slot of a small class.
func (c Class) Size() uintptr { return uintptr(classSizes[c]) }

// ClassMap gives the class for a size in granules.
type ClassMap [MaxSmall/Granule + 1]Class

type classTable struct {
	bySize ClassMap
	shapes [Large]classShape
}

type classShape struct{ blocks, slots uint16 }

func (t *classTable) init() {
	class := Class(1)
	for granules := range t.bySize {
		if uintptr(granules)*Granule > class.Size() {
			class++
		}
		t.bySize[granules] = class
	}
	for class := Class(1); class < Large; class++ {
		// The shortest span that wastes no more than a twentieth.
		span := uintptr(BlockSize)
		for span%class.Size()*20 > span {
			span += BlockSize
		}
		t.shapes[class] = classShape{uint16(span / BlockSize), uint16(span / class.Size())}
	}
}

// ClassMap returns the table behind ClassFor, which never changes.
func (s *Space) ClassMap() *ClassMap { return &s.classes.bySize }

// ClassFor returns the smallest class whose slots hold size bytes at a multiple
// of align, a power of two. It needs no lock.
func (s *Space) ClassFor(size, align uintptr) Class {
	if size > MaxSmall || align > BlockSize {
		return Large
	}
	class := s.classes.bySize[(size+Granule-1)/Granule]
	for class.Size()&(align-1) != 0 {
		class++
	}
	return class
}

// BlocksFor returns how many blocks a new span for an object of the class and size takes.
func (s *Space) BlocksFor(class Class, size uintptr) uint {
	if class == Large {
		return uint((size + BlockSize - 1) / BlockSize)
	}
	return uint(s.classes.shapes[class].blocks)
}

func reciprocal(size uintptr) uint32 { return uint32((1<<32 + size - 1) / size) }
