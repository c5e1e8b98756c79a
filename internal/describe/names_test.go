package describe

import "testing"

func TestNames(t *testing.T) {
	type Shade int
	names, shade := Names[Shade]{"light", "dark"}, Shade(0)
	if err := names.Parse(&shade, []byte("Dark")); err != nil || names.Of(shade) != "dark" {
		t.Errorf("Dark is read as %d, %v", shade, err)
	}
	const want = `shade "Grey" is not one of light, dark`
	if err := names.Parse(&shade, []byte("Grey")); err == nil || err.Error() != want || shade != 1 {
		t.Errorf("Grey is read as %d, %v; want no change and %s", shade, err, want)
	}
	if got := names.Of(-1) + names.Of(2); got != "Shade(-1)Shade(2)" {
		t.Errorf("unknown values print as %s", got)
	}
}
